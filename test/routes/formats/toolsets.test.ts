import { describe, expect, it } from 'vitest';
import { calls, get, lookup, refund, startShop, textOf } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { BOTH_WAYS, clientsOf, failure, user } from './support/clients.ts';

const DOORS = {
  chat: {
    path: '/v1/chat/completions',
    reply: ({ choices }) => choices[0].message,
    words: ({ choices }) => choices[0].message.content,
    reason: ({ choices }) => choices[0].finish_reason,
    problem: ({ error }) => error,
    keepAlive: /"delta":\{\},"logprobs":null,"finish_reason":null/g,
  },
  message: {
    path: '/v1/messages',
    reply: ({ role, content }) => ({ role, content }),
    words: ({ content }) => content.flatMap(({ text }) => text ?? []).join('\n\n'),
    reason: ({ stop_reason }) => stop_reason,
    problem: ({ error }) => error.error,
    keepAlive: /event: ping/g,
  },
};
const CASES = Object.keys(DOORS).flatMap((name) => BOTH_WAYS.map((way) => [name, ...way]));

async function start(name, streamed, config) {
  const shop = await startShop(config);
  const { model, context } = shop.request();
  const body = (fields) => ({ model, context, messages: [user('Refund A7.')], ...fields });
  const pending = async () => (await get(shop.gateway, '/v1/suspensions?status=pending')).data;
  async function waiting() {
    await expect.poll(pending).toHaveLength(1);
    return (await pending())[0].response_id;
  }
  const clients = clientsOf(shop.gateway, { streamed });
  return { ...shop, ...clients, body, waiting, ask: (fields) => clients[name](body(fields)) };
}

describeEachStore('attached toolsets', (storeConfig) => {
  describe.each(CASES)('at the %s door, %s', (name, _way, streamed) => {
    const { reply, words, problem } = DOORS[name];

    it('runs them unseen, and has their results again when the history comes back', async () => {
      const { ask, upstream, resultsSeen, ledger } = await start(name, streamed, storeConfig());
      upstream.reply({ text: 'Looking.', ...calls(lookup()) }, 'Found.');
      const answer = await ask();
      expect(words(answer)).toBe('Looking.\n\nFound.');
      expect(answer.gateway.tool_calls).toMatchObject([{ name: 'lookup', status: 'completed' }]);
      expect(JSON.stringify(reply(answer))).not.toContain('lookup');

      const results = resultsSeen();
      await ask({ messages: [user('Refund A7.'), reply(answer), user('Thanks.')] });
      expect([resultsSeen(), results.length, ledger().length]).toEqual([results, 1, 1]);
    });

    it('holds until a reviewer approves at another instance', async () => {
      const shop = await start(name, streamed, { ...storeConfig(), server: { heartbeat: '10ms' } });
      shop.upstream.reply(calls(refund()), 'Refunded.');
      const asking = shop.ask({ hold: '1m' });
      const id = await shop.waiting();
      expect(shop.ledger()).toEqual([]);
      await (await shop.another()).resume(id, { approved: true });
      expect(words(await asking)).toBe('Refunded.');
      expect(shop.ledger()).toHaveLength(1);
    });

    it('names the response to resume when the hold runs out, and is not retried', async () => {
      const shop = await start(name, streamed, { ...storeConfig(), alias: { hold: '30ms' } });
      shop.upstream.reply(calls(refund()), 'Refunded.');
      const { code, message, response_id, suspension } = problem(await failure(shop.ask()));
      expect([code, suspension.calls[0].name]).toEqual(['awaiting_hitl', 'refund']);
      expect(message).toContain(`POST /v1/responses/${response_id}/resume`);
      expect(shop.upstream.requests).toHaveLength(1);
      expect(textOf((await shop.gateway.resume(response_id, { approved: true })).body)).toBe('Refunded.');
      expect(shop.ledger()).toHaveLength(1);
    });
  });
});

describe.each(CASES)('at the %s door, %s', (name, _way, streamed) => {
  const { problem, reason, words } = DOORS[name];

  it('fails a held response that is cancelled', async () => {
    const { ask, upstream, waiting, gateway } = await start(name, streamed);
    upstream.reply(calls(refund()));
    const failing = failure(ask({ hold: '1m' }));
    await gateway.request('POST', `/v1/responses/${await waiting()}/cancel`);
    expect(problem(await failing).code).toBe('response_cancelled');
    expect(upstream.requests).toHaveLength(1);
  });

  it('is not retried after a tool has run', async () => {
    const { ask, upstream, ledger } = await start(name, streamed);
    upstream.always(({ body }) =>
      body.messages.at(-1).role === 'tool' ? { status: 500 } : calls(refund(5)),
    );
    expect(problem(await failure(ask()))).toMatchObject({
      code: 'upstream_error',
      response_id: expect.any(String),
    });
    expect(ledger()).toHaveLength(1);
  });

  it('says that stop_when left work undone', async () => {
    const { ask, upstream } = await start(name, streamed);
    upstream.reply({ text: 'Looking.', ...calls(lookup()) });
    const answer = await ask({ stop_when: { step_count: 1 } });
    expect(reason(answer)).toBe(name === 'chat' ? 'length' : 'max_tokens');
    expect(answer.gateway.warnings).toEqual([expect.stringContaining('`step_count`')]);
  });

  it('repeats nothing under the same Idempotency-Key', async () => {
    const { gateway, upstream, ledger, body } = await start(name, streamed);
    const clients = clientsOf(gateway, { streamed, defaultHeaders: { 'idempotency-key': 'once' } });
    upstream.reply(calls(refund(5)), 'Refunded.');
    for (const _time of [1, 2]) expect(words(await clients[name](body()))).toBe('Refunded.');
    expect(ledger()).toHaveLength(1);
  });
});

it("takes Claude Code's unstreamed repeat of a broken stream for a retry, though it counts none", async () => {
  const { gateway, upstream, ledger, body } = await start('message', true);
  const defaultHeaders = { 'x-claude-code-session-id': 'a-session' };
  upstream.reply(calls(refund(5)), { text: 'Ref', ending: 'reset' }, 'Refunded.');
  await failure(clientsOf(gateway, { streamed: true, defaultHeaders }).message(body({ max_tokens: 9000 })));
  const answer = await clientsOf(gateway, { defaultHeaders }).message(body());
  expect([DOORS.message.words(answer), ledger().length, upstream.requests.length]).toEqual([
    'Refunded.',
    1,
    3,
  ]);
  expect(upstream.requests[2].body.messages.at(-1).role).toBe('tool');
});

it.each(Object.keys(DOORS))('keeps a held %s stream alive, and shows its suspension', async (name) => {
  const { gateway, upstream, body } = await start(name, true, { server: { heartbeat: '10ms' } });
  upstream.reply(calls(refund()));
  const answer = await gateway.fetch(gateway.url + DOORS[name].path, {
    method: 'POST',
    body: JSON.stringify(body({ stream: true, max_tokens: 9, hold: '1m' })),
  });
  let wire = '';
  for await (const text of answer.body.pipeThrough(new TextDecoderStream())) {
    wire += text;
    if (wire.split('"status":"pending"').length > 4) break;
  }
  expect(wire.match(DOORS[name].keepAlive).length).toBeGreaterThanOrEqual(4);
});
