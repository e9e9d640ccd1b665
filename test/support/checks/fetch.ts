import { loadAnswerCheck } from './openapi.ts';
import { checkResponse } from './response.ts';
import { validateResponse } from './schema.ts';
import { createStreamChecker } from './stream.ts';

/**
 * A `fetch` that checks every answer against openapi.yaml, and every response and stream against the wire's rules.
 * A client may swallow what is thrown at it, so each violation also goes to `report`.
 */
export function createCheckingFetch(report, options = {}) {
  function reporting(check) {
    try {
      return check();
    } catch (violation) {
      report(violation);
      throw violation;
    }
  }

  return async (input, init) => {
    const answer = await fetch(input, init);
    const { pathname, searchParams } = new URL(answer.url);
    const type = answer.headers.get('content-type') ?? '';
    if (!answer.body) return answer;
    const body = type.includes('/json') ? await answer.clone().json() : undefined;
    const method = init?.method ?? input.method ?? 'GET';
    if (pathname.startsWith('/v1/') || body) {
      const checkAnswer = await loadAnswerCheck();
      reporting(() => checkAnswer({ method, pathname, status: answer.status, type, body }));
    }
    if (!pathname.includes('/responses')) return answer;
    if (type.includes('/json')) {
      if (body?.object !== 'response' || body.deleted) return answer;
      reporting(() => checkResponse(body, options));
      reporting(() => validateResponse(body));
    }
    if (!type.includes('text/event-stream')) return answer;

    const after = searchParams.get('starting_after');
    const checker = createStreamChecker({ ...options, startingAfter: after === null ? undefined : +after });
    const decoder = new TextDecoder();
    const checking = new TransformStream({
      transform(chunk, controller) {
        reporting(() => checker.write(decoder.decode(chunk, { stream: true })));
        controller.enqueue(chunk);
      },
      // Not called for a stream that is aborted or cut, which is so checked as far as it got.
      flush: () => reporting(checker.end),
    });
    return new Response(answer.body.pipeThrough(checking), answer);
  };
}
