import { createEventChecker } from './events.ts';
import { rule } from './rule.ts';

/** Checks an SSE body as it comes. `write` returns the events that the text completes. Both methods throw. */
export function createStreamChecker(options) {
  const checker = createEventChecker(options);
  let pending = '';
  let done = false;
  let hasBegun = false;

  function readFrame(frame) {
    rule(!done, 'nothing may follow [DONE]');
    if (/^:[^\n]*$/.test(frame)) return [];
    if (frame === 'data: [DONE]') {
      checker.end();
      done = true;
      return [];
    }
    const match = /^event: ([^\r\n]+)\ndata: ([^\r\n]+)$/.exec(frame);
    rule(match, `a frame is one event line and one data line, not ${JSON.stringify(frame.slice(0, 200))}`);
    const event = JSON.parse(match[2]);
    rule(event.type === match[1], `the frame is named ${match[1]} but holds ${event.type}`);
    if (event.type === 'ping' && !hasBegun) return [];
    hasBegun = true;
    checker.push(event);
    return [event];
  }

  return {
    write(text) {
      const frames = (pending + text).split('\n\n');
      pending = frames.pop();
      return frames.flatMap(readFrame);
    },
    end() {
      rule(pending === '', 'the stream ends inside a frame');
      rule(done, 'the stream ends without [DONE]');
    },
  };
}
