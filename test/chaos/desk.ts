import { setTimeout as sleep } from 'node:timers/promises';
import { errorIn } from './failures.ts';
import { REVIEWER_KEYS } from './release.ts';

/** A reviewer's access to the gateway. */
export function createDesk({ url, fetch, signal }) {
  /** Gives the `body` or the gateway's `error`; neither if the connection broke. */
  async function call(path, body, reviewer = 0) {
    try {
      const answer = await fetch(`${url}/v1${path}`, {
        method: body ? 'POST' : 'GET',
        body: body && JSON.stringify(body),
        headers: { authorization: `Bearer ${REVIEWER_KEYS[reviewer]}`, 'content-type': 'application/json' },
        signal: AbortSignal.timeout(30_000),
      });
      const json = await answer.json();
      return answer.ok ? { body: json } : { error: json.error };
    } catch (thrown) {
      return { error: errorIn(thrown) };
    }
  }

  /** Every suspension, through any outage. */
  async function listAll() {
    const found = [];
    for (let failures = 0, hasMore = true; hasMore; ) {
      const after = found.length > 0 ? `&after=${found.at(-1).id}` : '';
      const { body, error } = await call(`/suspensions?limit=100&order=asc${after}`);
      if (body) {
        found.push(...body.data);
        hasMore = body.has_more;
      } else if (++failures > 300) throw new Error(`Suspensions cannot be listed: ${error?.message}`);
      else await sleep(300, undefined, { signal });
    }
    return found;
  }

  return { call, listAll };
}
