import { expect, it } from 'vitest';
import { assistant, DIALECTS, linesOf, MODEL, startApi, user } from '../support/api.ts';
import { calls, lookup, refund, startShop, textOf, typesOf } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';

const over = (compact_threshold) => ({ context_management: [{ type: 'compaction', compact_threshold }] });
const LONG = 'word'.repeat(500);
const HISTORY = [{ role: 'developer', content: 'Rule' }, user(LONG), assistant('Read.'), user('Question')];
const LATER = [
  'system: Rule',
  expect.stringMatching(/^user: \[A summary[^\]]*\]\s+Summary\.\s+Question$/),
  'assistant: Answer.',
  'user: Next',
];

it.each(DIALECTS)('compacts over the threshold on %s, and answers in the same stream', async (dialect) => {
  const { gateway, upstream } = await startApi({}, { dialect });
  upstream.reply('Summary.', 'Answer.');
  const { response } = await gateway.stream('/v1/responses', { model: MODEL, input: HISTORY, ...over(400) });
  expect([typesOf(response), textOf(response)]).toEqual([['compaction', 'message'], 'Answer.']);
  expect(response).toMatchObject({ usage: { output_tokens: 10 }, gateway: { steps: 2, warnings: [] } });
  expect(upstream.requests[1].text).toMatch(/Summary\..*Question/);
  expect(upstream.requests[1].text).not.toMatch(/wordword|context_management/);
});

describeEachStore('an automatic compaction', (storeConfig) => {
  it('holds in a chain, a conversation, and a history that is resent whole or from it on', async () => {
    const { client, ask, upstream, seen } = await startApi(storeConfig());
    const { id: conversation } = await client.conversations.create();
    upstream.reply('Summary.', 'Answer.');
    const { id, output } = await ask({ input: HISTORY, conversation, ...over(400) });
    for (const way of [
      { previous_response_id: id, input: 'Next' },
      { conversation, input: 'Next' },
      { input: [...HISTORY, ...output, user('Next')] },
      { input: [...output, user('Next')] },
    ]) {
      expect(typesOf(await ask({ ...way, ...over(400) }))).toEqual(['message']);
      expect(seen()).toEqual(LATER);
    }
  });

  it('comes between the steps of a resumed run, and repeats no tool', async () => {
    const shop = await startShop(storeConfig());
    const { id } = await shop.ask([lookup(LONG), refund()], over(400));
    shop.upstream.reply('Refunded A7.', calls(lookup('B2')), 'Both are done.');
    const { body } = await shop.gateway.resume(id, { approved: true });
    expect(typesOf(body).filter((type) => type !== 'reasoning')).toEqual(['compaction', 'message']);
    expect(shop.ledger()).toHaveLength(3);
    await shop.gateway.create(shop.request({ previous_response_id: body.id, input: 'Thanks' }));
    expect(linesOf(shop.upstream.requests.at(-1))).toEqual([
      expect.stringMatching(/^user: \[A summary.*Refunded A7\.$/s),
      'assistant: lookup()',
      expect.stringMatching(/^tool: /),
      'assistant: Both are done.',
      'user: Thanks',
    ]);
  });
});

it('compacts once at most before a step, and not what the model has never answered', async () => {
  const { ask } = await startApi();
  expect(typesOf(await ask({ input: HISTORY, ...over(1) }))).toEqual(['compaction', 'message']);
  expect(typesOf(await ask({ input: LONG, ...over(1) }))).toEqual(['message']);
});

it('takes its default from the context window, and says so when that is unknown', async () => {
  const { ask } = await startApi({ models: { small: { targets: [{ model: MODEL, context_window: 600 }] } } });
  expect(typesOf(await ask({ model: 'small', input: HISTORY, ...over(null) }))).toContain('compaction');
  const unknown = await ask({ model: 'main/other', input: HISTORY, ...over(null) });
  expect(typesOf(unknown)).toEqual(['message']);
  expect(unknown.gateway.warnings).toEqual([expect.stringContaining('compact_threshold')]);
});
