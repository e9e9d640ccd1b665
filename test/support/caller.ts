import { EventSourceParserStream } from 'eventsource-parser/stream';
import OpenAI from 'openai';
import { onTestFinished } from 'vitest';
import { createCheckingFetch } from './checks/fetch.ts';

/**
 * The ways in which a test calls the gateway at `url`. Whatever breaks the wire's rules fails the test.
 * A call's options are `key` (null for none), `headers`, `signal` and `takenOver`.
 */
export function createCaller(url, defaults = {}) {
  const violations = [];
  const checkingFetch = ({ takenOver = defaults.takenOver } = {}) =>
    createCheckingFetch((violation) => violations.push(violation), { takenOver });
  onTestFinished(() => {
    if (violations.length > 0) throw violations[0];
  });

  function send(method, path, body, { key = defaults.key, headers, signal, takenOver } = {}) {
    const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
    return checkingFetch({ takenOver })(url + path, {
      method,
      signal,
      body: isRaw ? body : JSON.stringify(body),
      headers: {
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...(key && { authorization: `Bearer ${key}` }),
        ...headers,
      },
    });
  }

  /** A string or bytes are sent as they are. */
  async function request(method, path, body, options) {
    const answer = await send(method, path, body, options);
    return { status: answer.status, headers: headersOf(answer), body: await bodyOf(answer) };
  }

  /**
   * A live stream: a POST with `stream: true`, or a GET when there is no body. A refusal is in `body`.
   * `next()` gives an event, or nothing at the end; `until(typeOrTest)` skips to one; `rest()` reads them all.
   */
  async function open(path, body, options = {}) {
    const hangUp = new AbortController();
    const signal = AbortSignal.any([hangUp.signal, options.signal ?? []].flat());
    const answer = await send(body ? 'POST' : 'GET', path, body ? { stream: true, ...body } : undefined, {
      ...options,
      signal,
    });
    const isStream = answer.headers.get('content-type')?.includes('text/event-stream');
    const frames = isStream
      ? answer.body
          .pipeThrough(new TextDecoderStream())
          .pipeThrough(new EventSourceParserStream())
          .getReader()
      : undefined;
    const head = {
      status: answer.status,
      headers: headersOf(answer),
      ...(!isStream && { body: await bodyOf(answer) }),
    };
    const events = [];
    onTestFinished(() => hangUp.abort());

    async function next() {
      const frame = (await frames?.read())?.value;
      if (!frame) return undefined;
      if (frame.data === '[DONE]') return next();
      events.push(JSON.parse(frame.data));
      return events.at(-1);
    }

    async function until(wanted) {
      for (let event = await next(); event; event = await next())
        if (typeof wanted === 'string' ? event.type === wanted : wanted(event)) return event;
      throw new Error(`The stream ended before ${wanted}: ${JSON.stringify(head.body ?? events.at(-1))}`);
    }

    async function rest() {
      while (await next());
      return { ...head, events, response: events.at(-1)?.response };
    }

    return { ...head, events, next, until, rest, hangUp: () => hangUp.abort() };
  }

  return {
    url,
    /** For other clients, so that their streams are checked too. */
    fetch: checkingFetch(),
    client: new OpenAI({
      baseURL: `${url}/v1`,
      apiKey: defaults.key ?? 'none',
      maxRetries: 0,
      fetch: checkingFetch(),
    }),
    request,
    create: (body, options) => request('POST', '/v1/responses', body, options),
    resume: (id, body = {}, options = {}) => request('POST', `/v1/responses/${id}/resume`, body, options),
    open,
    stream: async (path, body, options) => (await open(path, body, options)).rest(),
  };
}

/** Read as `headers['x-request-id']` or as `headers.get('x-request-id')`. */
function headersOf({ headers }) {
  return Object.defineProperty(Object.fromEntries(headers), 'get', { value: (name) => headers.get(name) });
}

async function bodyOf(answer) {
  const text = await answer.text();
  return text && answer.headers.get('content-type')?.includes('/json') ? JSON.parse(text) : text;
}
