import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { startClaudeCode } from './support/claude-code.ts';
import { REFUND, REVIEWER_KEY, startShop } from './support/shop.ts';

const TARGETS = [
  ['anthropic', 'claude-opus-5-5'],
  ['anthropic', 'claude-haiku-4-5'],
  ['bedrock', 'us.anthropic.claude-sonnet-4-6'],
  ['openai-chat', 'gpt-4.1'],
  ['vertex', 'claude-opus-5-5'],
  ['openai-responses', 'gpt-5'],
  ['gemini', 'gemini-3-pro-preview'],
];
const CLAUDE_AND_ANOTHER = [TARGETS[0], TARGETS[3]];

const call = (name, args, more) => ({ calls: [{ name, arguments: args }], ...more });

/** Claude Code chooses what it sends by the model's name, so Claude's aliases are named as their targets. */
async function start([dialect, target], { alias, shop: settings, ...options } = {}) {
  const model = target.match(/claude.*/)?.[0] ?? 'assistant';
  const shop = await startShop({ dialect, target, aliases: { [model]: alias }, ...settings });
  function sent() {
    expect(shop.upstream.requests.map(({ refusal }) => refusal).filter(Boolean)).toEqual([]);
    return shop.upstream.requests;
  }
  const { say, sent: received } = await startClaudeCode(shop, { model, ...options });
  return { ...shop, say, received, sent };
}

it.each(TARGETS)('edits a file through %s (%s), and goes on in a second turn', async (dialect, model) => {
  const workspace = temporaryFolder({ 'note.txt': 'Helo, "world"\n' });
  const file_path = join(workspace, 'note.txt');
  const { say, upstream, sent, received } = await start([dialect, model], { workspace });
  upstream.reply(
    call('Read', { file_path }, { reasoning: 'I will look.' }),
    call('Edit', { file_path, old_string: 'Helo', new_string: 'Hello' }),
    'I fixed the typo.',
    { text: 'One letter.', usage: { input: 900, cached: 800, output: 3 } },
  );

  expect(await say('Fix the typo.')).toMatchObject({ code: 0, answer: 'I fixed the typo.' });
  expect(readFileSync(file_path, 'utf8')).toBe('Hello, "world"\n');
  const { result } = await say('What was missing?');
  expect(result).toMatchObject({
    result: 'One letter.',
    usage: { input_tokens: 100, cache_read_input_tokens: 800, output_tokens: 3 },
  });
  expect([received.length, sent().length]).toEqual([4, 4]);
  expect(sent()[3].text).toMatch(/Fix the typo.*Helo.*I fixed the typo.*What was missing/s);
  expect(received[3].body.system[0].text).toMatch(/^x-anthropic-billing-header/);
  expect(sent()[3].text).not.toContain('x-anthropic-billing-header');
});

it.each(['claude-sonnet-4-6', 'claude-haiku-4-5'])(
  'gives %s what it sent, cache marks of an hour included',
  async (model) => {
    const { say, upstream, sent, received } = await start(['anthropic', model], {
      env: { ENABLE_PROMPT_CACHING_1H: '1' },
    });
    upstream.reply('Hello.');
    await say('Hi.');
    const [{ body: given, headers }] = received;
    const { messages, thinking, output_config, context_management } = given;
    const [{ body, headers: passedOn }] = sent();
    expect(body.system).toEqual(given.system.slice(1));
    expect([body.messages, body.thinking, body.output_config, body.context_management]).toEqual([
      messages,
      thinking,
      output_config,
      context_management,
    ]);
    expect(body.messages[0].content.at(-1).cache_control.ttl).toBe('1h');
    expect(passedOn['anthropic-beta']).toBe(headers['anthropic-beta']);
  },
);

it('finds its WebSearch tool, and searches through Claude', async () => {
  const { say, upstream, sent } = await start(['anthropic', 'claude-sonnet-4-6']);
  const page = { title: 'Tide table', url: 'https://example.com/tides' };
  const content = [
    { type: 'server_tool_use', id: 'srvtoolu_1', name: 'web_search', input: { query: 'tides' } },
    {
      type: 'web_search_tool_result',
      tool_use_id: 'srvtoolu_1',
      content: [{ type: 'web_search_result', ...page }],
    },
    { type: 'text', text: 'High water is at noon.' },
  ];
  upstream.reply(
    call('ToolSearch', { query: 'select:WebSearch' }),
    call('WebSearch', { query: 'tides' }),
    { body: { content, stop_reason: 'end_turn' } },
    'At noon.',
  );
  expect(await say('When is high water?')).toMatchObject({ code: 0, answer: 'At noon.' });
  const [before, after, search, last] = sent().map(({ body }) => body);
  const shown = ({ tools }) => tools.filter((tool) => !tool.defer_loading);
  expect(shown(after)).toEqual(shown(before));
  expect(search.tools).toMatchObject([{ type: 'web_search_20250305', max_uses: 8 }]);
  const [{ text: told }] = last.messages.at(-1).content[0].content;
  expect(told).toContain(JSON.stringify(page));
  expect(told).toContain('High water is at noon.');
});

it('is given a tool that it found, on a model without tool search', async () => {
  const { say, upstream, sent } = await start(TARGETS[3]);
  upstream.reply(call('ToolSearch', { query: 'select:NotebookEdit' }), 'I have it.');
  expect(await say('Load the notebook tool.')).toMatchObject({ code: 0, answer: 'I have it.' });
  const hasIt = ({ body }) => body.tools.some((tool) => tool.function.name === 'NotebookEdit');
  expect(sent().map(hasIt)).toEqual([false, true]);
});

describe.each(CLAUDE_AND_ANOTHER)('through %s', (dialect, model) => {
  const target = [dialect, model];
  const toolsets = ['payments'];
  const refundUnlessDone = (then) => (request) =>
    request.text.includes('Receipt R-19') ? then : call('refund', REFUND);

  it('waits for a reviewer, and its next turn has the call that it never saw', async () => {
    const { say, upstream, gateway, refunds, sent } = await start(target, {
      alias: { toolsets, hold: '1m' },
      shop: { approval: { decided_by: 'reviewer' } },
    });
    upstream.always(refundUnlessDone('That is settled.'));
    const running = say('Refund A7.');
    const asReviewer = { key: REVIEWER_KEY };
    const pending = async () =>
      (await gateway.request('GET', '/v1/suspensions?status=pending', undefined, asReviewer)).body.data;
    await expect.poll(pending).toHaveLength(1);
    expect(refunds()).toEqual([]);
    await gateway.resume((await pending())[0].response_id, { approved: true }, asReviewer);

    expect(await running).toMatchObject({ code: 0, answer: 'That is settled.' });
    await say('Thanks.');
    expect(sent().at(-1).text).toMatch(/Refund A7.*Receipt R-19.*That is settled.*Thanks/s);
    expect(refunds()).toEqual([REFUND]);
  });

  it('shows how to resume when the hold runs out, and asks only once', async () => {
    const { say, upstream, received } = await start(target, { alias: { toolsets, hold: '50ms' } });
    upstream.always(refundUnlessDone('That is settled.'));
    expect(await say('Refund A7.')).toMatchObject({
      code: 1,
      answer: expect.stringMatching(/resp_\w+\/resume/),
    });
    expect(received).toHaveLength(1);
  });

  it('repeats no tool when it retries by itself', async () => {
    const { say, upstream, refunds, received } = await start(target, {
      alias: { toolsets },
      shop: { approval: 'never' },
    });
    upstream.always((request) =>
      refundUnlessDone(received.length > 1 ? 'That is settled.' : { status: 500 })(request),
    );
    expect(await say('Refund A7.')).toMatchObject({ code: 0, answer: 'That is settled.' });
    expect([received.length, refunds()]).toEqual([2, [REFUND]]);
  });

  it('compacts when the provider finds the prompt too long', async () => {
    const { say, upstream, sent } = await start(target);
    const error = { code: 'context_length_exceeded', message: 'The context window is full.' };
    upstream.reply(
      'Apples.',
      'Pears.',
      { status: 400, body: { error } },
      '<summary>Fruit.</summary>',
      'Plums.',
    );
    await say('Name a fruit.');
    await say('Another.');
    const { code, answer, events } = await say('A third.');
    expect({ code, answer }).toEqual({ code: 0, answer: 'Plums.' });
    expect(events.map(({ subtype }) => subtype)).toContain('compact_boundary');
    expect(sent().at(-1).text).toMatch(/Fruit\..*A third/s);
    expect(sent().at(-1).text).not.toContain('Apples');
  });
});

it("takes the last of a run's steps for the size of its context, not their sum", async () => {
  const { say, upstream } = await start(TARGETS[1], {
    alias: { toolsets: ['payments'] },
    shop: { approval: 'never' },
  });
  upstream.reply(call('refund', REFUND, { usage: { input: 50_000 } }), {
    text: 'That is settled.',
    usage: { input: 60_000 },
  });
  upstream.always({ body: { input_tokens: 10 } });
  await say('Refund A7.');
  expect((await say('/context')).answer.match(/Tokens:\W*(\w+)/)[1]).toBe('60k');
});

it('counts cache writes by their lifetime', async () => {
  const { say, upstream } = await start(TARGETS[0]);
  const cache_creation = { ephemeral_5m_input_tokens: 100, ephemeral_1h_input_tokens: 900 };
  const usage = { input_tokens: 4, cache_creation_input_tokens: 1000, cache_creation, output_tokens: 2 };
  upstream.reply({ body: { content: [{ type: 'text', text: 'Hello.' }], stop_reason: 'end_turn', usage } });
  expect((await say('Hi.')).result.usage).toMatchObject(usage);
});

it("can be told an alias's context window", async () => {
  const { say, upstream } = await start(TARGETS[3], { env: { CLAUDE_CODE_MAX_CONTEXT_TOKENS: '128000' } });
  upstream.reply('Hello.');
  expect((await say('Hi.')).result.modelUsage.assistant.contextWindow).toBe(128_000);
});

it("shows the provider's token counts in /context", async () => {
  const { say, upstream, sent } = await start(TARGETS[0]);
  upstream.always({ body: { input_tokens: 1000 } });
  const { code, answer } = await say('/context');
  expect([code, answer]).toEqual([0, expect.stringMatching(/System prompt \| \d+k /)]);
  expect(new Set(sent().map(({ url }) => url))).toEqual(new Set(['/v1/messages/count_tokens']));
});
