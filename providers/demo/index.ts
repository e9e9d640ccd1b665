import { toUsage } from '../../src/protocol/usage.ts';
import type { ModelEvent, ModelRequest, Provider } from '../../src/routing/provider.ts';
import { warnAboutIgnored } from '../parameters/ignored-parameters.ts';
import { answerTo } from './script.ts';

/** A scripted stand-in for a model, so that suspending and resuming can be tried without a key. */
export function createDemoProvider(name: string): Provider {
  return {
    name,
    issuer: 'demo',
    call(_model, request, listener) {
      let aborted = false;
      setImmediate(() => {
        for (const event of eventsFor(request)) if (!aborted) listener.event(event);
        if (!aborted) listener.flush();
        if (!aborted) listener.end();
      });
      // The whole answer is one chunk, so there is nothing to hold back.
      return {
        pause() {},
        resume() {},
        abort() {
          aborted = true;
        },
      };
    },
    unsupported: (_model, request) => warnAboutIgnored(request, []),
    close: async () => {},
  };
}

function* eventsFor(request: ModelRequest): Generator<ModelEvent> {
  for (const message of warnAboutIgnored(request, [])) yield { type: 'warning', message };
  const answer = answerTo(request);
  if ('call' in answer) {
    yield { type: 'call', name: answer.call };
    yield { type: 'arguments', delta: answer.arguments };
  } else {
    for (const delta of answer.text.split(/(?<= )/)) yield { type: 'text', delta };
  }
  yield { type: 'usage', usage: toUsage({ input: 0, output: 0 }), billing: { costUsd: 0 } };
  yield { type: 'finish', reason: 'call' in answer ? 'tool_calls' : 'stop' };
}
