import { describe, expect, it } from 'vitest';
import { calls, lookup, refund, startShop } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { startUpstream } from '../../support/upstream.ts';
import { CITY, clientsOf, failure, startDoors, user } from './support/clients.ts';

const MINUTES = { type: 'ephemeral' };
const HOUR = { type: 'ephemeral', ttl: '1h' };
const text = (words, cache_control) => ({ type: 'text', text: words, cache_control });
const billing = (nonce) => `x-anthropic-billing-header: cc_version=2.1; cch=${nonce};`;

const BETAS = ['claude-code-20250219', 'interleaved-thinking-2025-05-14', 'context-management-2025-06-27'];
const withBetas = { defaultHeaders: { 'anthropic-beta': `${BETAS.join(', ')},oauth-2025-04-20` } };
const REQUEST = {
  model: 'main/claude-haiku-4-5',
  max_tokens: 16_000,
  system: [text(billing(1)), text('Be kind.', HOUR), text('Be brief.')],
  tools: [{ name: 'weather', input_schema: CITY, cache_control: HOUR }],
  messages: [user([text('A long report.', MINUTES), text('Any question?')])],
  thinking: { type: 'enabled', budget_tokens: 15_000 },
  context_management: { edits: [{ type: 'clear_thinking_20251015', keep: 'all' }] },
};

/** Each marked block of a Messages request, by its text, name or id, with its lifetime. */
function marksIn({ tools = [], system = [], messages }) {
  return [...tools, ...system, ...messages.flatMap(({ content }) => content)]
    .filter((block) => block.cache_control)
    .map((block) => `${block.text ?? block.name ?? block.type} ${block.cache_control.ttl ?? '5m'}`);
}

describe('at Anthropic', () => {
  it('keeps system blocks, cache marks, the budget, context edits and betas', async () => {
    const { message, upstream, sent } = await startDoors('anthropic', {}, withBetas);
    const { gateway } = await message(REQUEST);
    expect(sent().system).toEqual([text('Be kind.', HOUR), text('Be brief.')]);
    expect(marksIn(sent())).toEqual(['weather 1h', 'Be kind. 1h', 'A long report. 5m']);
    expect(sent()).toMatchObject({
      thinking: REQUEST.thinking,
      context_management: REQUEST.context_management,
    });
    expect(upstream.requests[0].headers['anthropic-beta']).toBe(BETAS.join(','));
    expect(gateway.warnings).toEqual([expect.stringContaining('x-anthropic-billing-header')]);
  });

  it('finds a marked block wherever it is', async () => {
    const { message, sent } = await startDoors('anthropic');
    const assistant = (...content) => ({ role: 'assistant', content });
    const call = (mark) => ({ type: 'tool_use', id: 't1', name: 'weather', input: {}, cache_control: mark });
    const result = (inner) => ({ type: 'tool_result', tool_use_id: 't1', content: [text('Snow', inner)] });
    for (const [fields, marks] of [
      [
        { messages: [user('one'), assistant(text('two', HOUR)), user([text('six', MINUTES), text('ten')])] },
        ['two 1h', 'six 5m'],
      ],
      [
        { messages: [user('Hi'), assistant(call(MINUTES)), user([result(MINUTES), text('Go')])] },
        ['weather 5m', 'tool_result 5m'],
      ],
      [
        { messages: [user('Hi'), { role: 'system', content: [text('Now', HOUR)] }] },
        ['<system>\nNow\n</system> 1h'],
      ],
      [{ system: 'Rules', messages: [user('Hi')], cache_control: HOUR }, ['Hi 1h']],
      [{ system: [text('Rules', MINUTES)], messages: [user([text('Hi', HOUR)])] }, ['Rules 1h', 'Hi 1h']],
      [
        { messages: [user([...'abcde'].map((letter) => text(letter, MINUTES)))] },
        ['b 5m', 'c 5m', 'd 5m', 'e 5m'],
      ],
      [{ system: 'Rules', messages: [user('Unmarked')] }, ['Rules 5m', 'Unmarked 5m']],
    ]) {
      await message({ model: REQUEST.model, ...fields });
      expect(marksIn(sent())).toEqual(marks);
    }
  });

  it('gives each model the nearest thinking that it takes', async () => {
    const { message, sent } = await startDoors('anthropic');
    const budget = (budget_tokens) => ({ type: 'enabled', budget_tokens });
    const summarized = { type: 'adaptive', display: 'summarized' };
    const omitted = { type: 'adaptive', display: 'omitted' };
    for (const [model, thinking, effort, expected, warning] of [
      ['sonnet-4-6', budget(3000), 'low', [budget(3000), 'low']],
      ['haiku-4-5', budget(9000), undefined, [budget(4095)], 'became 4095'],
      ['opus-4-7', budget(3000), undefined, [summarized, 'low'], 'budget_tokens'],
      ['haiku-4-5', { type: 'adaptive' }, 'low', [budget(2048)]],
      ['opus-4-7', omitted, undefined, [omitted]],
      ['opus-4-7', { type: 'disabled' }, 'high', [{ type: 'disabled' }, 'high']],
      ['opus-4-7', undefined, 'high', [undefined, 'high']],
      ['sonnet-5-5', { type: 'between_tools' }, undefined, [{ type: 'between_tools' }]],
    ]) {
      const fields = { model: `main/claude-${model}`, thinking, output_config: { effort } };
      const { gateway } = await message({ ...fields, messages: [user('Hi')] });
      expect([sent().thinking, sent().output_config?.effort], model).toEqual([expected[0], expected[1]]);
      expect(gateway.warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
    }
  });

  it("follows the latest system message's effort, and drops one whose turn is over", async () => {
    const { message, sent } = await startDoors('anthropic');
    const forOneTurn = (content) => ({ role: 'system', content, clear_at: 'next_user_message' });
    const messages = [user('Hi'), forOneTurn('Whisper.'), { role: 'assistant', content: 'hi' }, user('More')];
    messages.push({ role: 'system', output_config: { effort: 'max' } }, forOneTurn('Shout.'));
    await message({ model: 'main/claude-opus-4-7', output_config: { effort: 'low' }, messages });
    expect(sent().output_config.effort).toBe('max');
    expect(JSON.stringify(sent().messages).match(/Whisper|Shout/g)).toEqual(['Shout']);
  });

  it('clears no thinking where there is none, and refuses a malformed beta', async () => {
    const { message, gateway, sent } = await startDoors('anthropic', {}, withBetas);
    await message({ ...REQUEST, thinking: undefined });
    expect(sent()).not.toHaveProperty('context_management');
    const odd = clientsOf(gateway, { defaultHeaders: { 'anthropic-beta': 'a;b=<c>' } });
    expect((await failure(odd.message(REQUEST))).error.error).toMatchObject({ param: 'anthropic-beta' });
  });
});

it('gives Claude on Vertex its marks, and the betas that Vertex knows', async () => {
  const { message, upstream, sent } = await startDoors('vertex', {}, withBetas);
  const { gateway } = await message(REQUEST);
  expect(marksIn(sent())).toEqual(['weather 1h', 'Be kind. 1h', 'A long report. 5m']);
  expect(upstream.requests[0].headers['anthropic-beta']).toBe(BETAS.slice(1).join(','));
  expect(gateway.warnings.join()).toContain(BETAS[0]);
});

describe('on Bedrock', () => {
  const point = (ttl) => ({ cachePoint: { type: 'default', ttl } });

  it.each([
    ['haiku-4-5-20251001', '1h'],
    ['sonnet-4-20250514', undefined],
  ])('gives %s cache points with the lifetime %s, and the betas that Bedrock knows', async (name, ttl) => {
    const { message, upstream, sent } = await startDoors('bedrock', {}, withBetas);
    const { gateway } = await message({ ...REQUEST, model: `main/us.anthropic.claude-${name}-v1:0` });
    expect(sent().toolConfig.tools.at(-1)).toEqual(point(ttl));
    expect(sent().system).toEqual([{ text: 'Be kind.' }, point(ttl), { text: 'Be brief.' }]);
    expect(sent().messages[0].content).toEqual([
      { text: 'A long report.' },
      point(),
      { text: 'Any question?' },
    ]);
    expect(sent().additionalModelRequestFields).toEqual({
      thinking: REQUEST.thinking,
      anthropic_beta: [BETAS[1]],
    });
    expect(upstream.requests[0].headers).not.toHaveProperty('anthropic-beta');
    expect(gateway.warnings.join()).toContain(`${BETAS[0]}, ${BETAS[2]}`);
    expect(gateway.warnings.join().includes('ttl')).toBe(!ttl);
  });

  it('goes without betas that a model refuses, and still sends others', async () => {
    const { message, gateway, upstream, sent } = await startDoors('bedrock', {}, withBetas);
    const request = { ...REQUEST, model: 'main/us.anthropic.claude-haiku-4-5-20251001-v1:0' };
    upstream.reply({
      status: 400,
      body: { message: 'The model returned the following errors: invalid beta flag' },
    });
    await message(request);
    expect(sent().additionalModelRequestFields).toEqual({ thinking: REQUEST.thinking });
    await clientsOf(gateway, { defaultHeaders: { 'anthropic-beta': 'context-1m-2025-08-07' } }).message(
      request,
    );
    expect(sent().additionalModelRequestFields.anthropic_beta).toEqual(['context-1m-2025-08-07']);
  });
});

it.each([
  ['openai-chat', 'gpt-5'],
  ['openai-responses', 'gpt-5'],
  ['gemini', 'gemini-3-pro-preview'],
  ['bedrock', 'us.amazon.nova-pro-v1:0'],
])(
  'gives none of it to %s (%s), whose prompt stays the same as the billing line changes',
  async (dialect, name) => {
    const { message, upstream, sent } = await startDoors(dialect, {}, withBetas);
    const request = { ...REQUEST, model: `main/${name}` };
    const { gateway } = await message(request);
    const first = sent();
    expect(JSON.stringify([first, upstream.requests[0].headers])).not.toMatch(
      /cache_control|breakpoint|ephemeral|"ttl"|anthropic|budget_tokens|clear_thinking|interleaved/,
    );
    for (const lost of ['cache_control', 'budget_tokens', 'context_management', 'anthropic-beta'])
      expect(gateway.warnings.join()).toContain(lost);
    await message({ ...request, system: `${billing(2)}\nBe kind.\n\nBe brief.` });
    expect(sent()).toEqual(first);
  },
);

describeEachStore('settings for Claude', (storeConfig) => {
  it('outlast a fallback, tool calls, a suspension and a resume at another instance', async () => {
    const claude = await startUpstream('anthropic');
    const shop = await startShop({
      ...storeConfig(),
      providers: { claude: claude.provider },
      alias: { targets: ['main/m', 'claude/claude-haiku-4-5'], strategy: 'priority' },
    });
    shop.upstream.always({ status: 503 });
    claude.reply({ reasoning: 'Look first.', ...calls(lookup()) }, calls(refund()), 'Refunded.');
    const { model, context } = shop.request();
    const waiting = await failure(clientsOf(shop.gateway, withBetas).message({ ...REQUEST, model, context }));
    const resumed = await (await shop.another()).resume(waiting.error.error.response_id, { approved: true });

    expect([resumed.body.status, claude.requests.length]).toEqual(['completed', 3]);
    const { body, headers } = claude.requests[2];
    expect(marksIn(body)).toEqual(['weather 1h', 'Be kind. 1h', 'A long report. 5m', 'tool_result 5m']);
    expect([body.thinking, headers['anthropic-beta']]).toEqual([REQUEST.thinking, BETAS.join(',')]);
  });
});
