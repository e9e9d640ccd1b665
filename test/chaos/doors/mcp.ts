import { setTimeout as sleep } from 'node:timers/promises';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { VERSIONS, wordsOf } from '../../support/served-shop.ts';
import { TURN_HEADER } from '../balancer.ts';
import { isMisdirected, isOutage } from '../failures.ts';

const ONE_IN = 8;
const MOST_WAITS = 5;
const MOST_TRIES = 25;
const BROKEN = /fetch failed|terminated|timed out|timeout|abort|closed|ended/i;
const REFUSED_BY_A_PERSON = /A person rejected|its response was cancelled/;

/** Makes some customers agents that call the tool themselves, and can only wait for a decision. */
export function sometimesOverMcp(plan, number) {
  if (number % ONE_IN !== 0) return plan;
  const version = Object.keys(VERSIONS)[(number / ONE_IN) % 2];
  const size = plan.script.includes('coupon,') ? 'small' : plan.size;
  const only = {
    script: 'refund',
    isStored: true,
    whenAsked: 'wait',
    asksAfterwards: false,
    hasIdempotencyKey: false,
  };
  return { ...plan, ...only, door: 'mcp', version, size };
}

/** An MCP client that repeats its call, as it is told to, and after any failure. */
export function openMcp(intent, connection) {
  async function callOnce(args, turn, timeout) {
    const { baseURL, apiKey, fetch } = connection('/mcp');
    const client = new Client(
      { name: 'agent', version: '1' },
      { versionNegotiation: { mode: VERSIONS[intent.plan.version] } },
    );
    const cutShort = new AbortController();
    let refusal;
    async function send(url, init) {
      const headers = new Headers(init.headers);
      const isCall = init.body?.includes('"tools/call"');
      headers.set('authorization', `Bearer ${apiKey}`);
      if (isCall) headers.set(TURN_HEADER, turn);
      const answer = await fetch(url, { ...init, headers });
      if (!answer.ok && init.method === 'POST') refusal ??= (await answer.clone().json()).error;
      // Left to itself, the client waits on a broken stream until its time is up.
      if (isCall)
        answer
          .clone()
          .text()
          .catch((error) => cutShort.abort(error));
      return answer;
    }
    try {
      await client.connect(new StreamableHTTPClientTransport(new URL(baseURL), { fetch: send }), {
        timeout: 10_000,
      });
      const options = { timeout, signal: cutShort.signal, onprogress() {} };
      return { result: await client.callTool({ name: 'refund', arguments: args }, options) };
    } catch (thrown) {
      const error = refusal ?? (thrown.data?.code && thrown.data);
      if (!error && !BROKEN.test(`${thrown.message} ${thrown.cause}`)) throw thrown;
      return { error };
    } finally {
      await client.close();
    }
  }

  return {
    user(text) {
      const [, amount, takes] = /refund (\d+).*takes (\d+)/.exec(text).map(Number);
      return { order: intent.order, amount, takes };
    },

    async send(args, { headers, timeout }) {
      let last = { id: 'no answer', status: 'waiting' };
      for (let waits = 0, tries = 0; waits < MOST_WAITS && tries < MOST_TRIES; tries++) {
        // After an answer, the repeat is a new turn to the balancer.
        const { result, error } = await callOnce(args, `${headers[TURN_HEADER]}/${waits}`, timeout);
        if (!result) {
          intent.note(`agent gets ${error?.code ?? 'no answer'}: ${error?.message ?? ''}`);
          const mayRepeat =
            !error ||
            isMisdirected(error) ||
            error.code === 'not_found' ||
            (isOutage(error) && error.code !== 'upstream_error');
          if (!mayRepeat) throw Object.assign(new Error(error.message), { error });
          await sleep(200);
          continue;
        }
        const words = wordsOf(result);
        last = { id: result._meta['sluice/response_id'], status: result._meta['sluice/status'] };
        intent.note(`agent gets ${words}`);
        intent.hearOfResponse(last.id, { isPromised: true });
        intent.hearText(words);
        if (last.status === 'finished') {
          if (result.isError && !REFUSED_BY_A_PERSON.test(words)) intent.complain('unexpected error', words);
          break;
        }
        waits++;
      }
      return last;
    },
  };
}
