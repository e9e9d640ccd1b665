import { isJsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { AnswerReader, Dialect, ErrorAnswer, Framing } from '../dialect.ts';
import { serverSentEvents, tooLarge } from './server-sent-events.ts';

type Headers = ErrorAnswer['headers'];

const ERROR_BODY_BYTES = 64 * 1024;

/** A server that was asked to stream may send even its refusal as an event. */
const eventData = (text: string) => /^data:(.*)/m.exec(text)?.[1] ?? '';

/** Collects the start of an error's body, and throws what the dialect makes of it. */
export function errorBody(dialect: Dialect, status: number, headers: Headers): Framing {
  const chunks: Buffer[] = [];
  let size = 0;
  function end(): never {
    if (status < 400) {
      const target = String(headers.location ?? 'nowhere').replace(/\?.*/, '');
      const message = `The provider redirects to ${target}. Redirects are not followed; correct base_url.`;
      throw new UpstreamFailure('invalid_response', message, { status });
    }
    const text = Buffer.concat(chunks).toString('utf8', 0, ERROR_BODY_BYTES);
    throw dialect.classify({
      status,
      headers,
      body: tryParseJson(text) ?? tryParseJson(eventData(text)) ?? text,
    });
  }
  return {
    push(chunk) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > ERROR_BODY_BYTES) end();
    },
    end,
  };
}

/** Feeds a successful answer to its reader, in the form that it came in rather than the one we asked for. */
export function answerBody(
  dialect: Dialect,
  reader: AnswerReader,
  options: { headers: Headers; askedToStream: boolean; maxBytes: number },
): Framing {
  const type = String(options.headers['content-type'] ?? '').toLowerCase();
  if (type.startsWith('text/html')) {
    throw new UpstreamFailure('invalid_response', 'The provider answered with a web page; check base_url.');
  }
  const isLabelledStream = /event-?stream/.test(type) || (options.askedToStream && !/[/+]json\b/.test(type));
  const onEvent: AnswerReader['event'] = (data, name) => reader.event(data, name);
  const whole = () => wholeBody(reader, options.maxBytes);
  if (dialect.framing) return isLabelledStream ? dialect.framing(onEvent, options.maxBytes) : whole();
  // Relays put either label on either form, so the first character decides where it can.
  return chosenByStart((first) => {
    const streams = first !== '{' && (isLabelledStream || (first !== undefined && 'de:'.includes(first)));
    return streams ? serverSentEvents(onEvent, options.maxBytes) : whole();
  });
}

const BLANKS = [...Buffer.from(' \t\r\n')];

/** Blanks before the first character mean nothing in either form: they only keep a connection alive. */
function chosenByStart(choose: (first?: string) => Framing): Framing {
  let framing: Framing | undefined;
  return {
    push(chunk) {
      if (!framing) {
        const first = chunk.find((byte) => !BLANKS.includes(byte));
        if (first === undefined) return;
        framing = choose(String.fromCharCode(first));
      }
      framing.push(chunk);
    },
    end: () => (framing ?? choose()).end(),
  };
}

function wholeBody(reader: AnswerReader, maxBytes: number): Framing {
  const chunks: Buffer[] = [];
  let size = 0;
  return {
    push(chunk) {
      size += chunk.length;
      if (size > maxBytes) throw tooLarge('an answer', maxBytes);
      chunks.push(chunk);
    },
    end() {
      const body = tryParseJson(Buffer.concat(chunks).toString().trim());
      if (!isJsonObject(body)) {
        throw new UpstreamFailure('invalid_response', "The provider's answer is not a JSON object.");
      }
      reader.whole(body);
    },
  };
}
