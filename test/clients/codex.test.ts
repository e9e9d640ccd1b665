import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { runCodex } from './support/codex.ts';
import { calling, REFUND, startShop } from './support/shop.ts';
import { refundStory } from './support/stories.ts';

const PATCH =
  '*** Begin Patch\n*** Update File: note.txt\n@@\n-Helo, "world"\n+Hello, "world"\n*** End Patch\n';
const CODE = `text(await tools.apply_patch(${JSON.stringify(PATCH)}));`;

// Codex chooses its tools by the model's name, so each alias gets another kind from it.
it.each([
  ['a function', 'assistant', 'exec_command', { cmd: `apply_patch <<'EOF'\n${PATCH}EOF` }],
  ['a custom tool', 'gpt-5.5', 'apply_patch', { input: PATCH }],
  ['a custom tool in a namespace of additional_tools', 'gpt-6-sol', 'exec', { input: CODE }],
])('edits a file through an Anthropic-dialect provider, with %s', async (_kind, model, tool, args) => {
  const shop = await startShop({ aliases: { [model]: {} } });
  shop.upstream.reply(calling(tool, args, { reasoning: 'A letter is missing.' }), 'I fixed the typo.');
  const workspace = temporaryFolder({ 'note.txt': 'Helo, "world"\n' });

  const { code, answer, log } = await runCodex(shop, 'Fix the typo.', { model, workspace });
  expect({ code, answer }, log).toEqual({ code: 0, answer: 'I fixed the typo.' });
  expect(readFileSync(join(workspace, 'note.txt'), 'utf8'), log).toBe('Hello, "world"\n');
  expect(shop.lastConversation().slice(-3)).toEqual([
    'thinking: A letter is missing.',
    `call: ${JSON.stringify(args)}`,
    expect.stringMatching(/^result: /),
  ]);
});

it('finishes a held run that a reviewer approves, knowing nothing of approvals', async () => {
  const shop = await startShop({
    aliases: { support: { toolsets: ['payments'], hold: '1m' } },
    approval: { decided_by: 'reviewer' },
  });
  const [askForRefund] = refundStory.script;
  shop.upstream.reply(askForRefund, calling('exec_command', { cmd: 'echo noted' }), 'That is settled.');
  const running = runCodex(shop, refundStory.question, { model: 'support' });

  await shop.approveWhenAsked();

  const { code, answer, log } = await running;
  expect({ code, answer }, log).toEqual({ code: 0, answer: 'That is settled.' });
  expect(shop.refunds()).toEqual([REFUND]);
  // Codex resent its history after its own tool, and the hidden call came along.
  expect(shop.lastConversation().slice(-5)).toEqual([
    ...refundStory.conversation(true).slice(1),
    'call: {"cmd":"echo noted"}',
    expect.stringMatching(/^result: .*noted/s),
  ]);
});

it.each([
  [
    'waits for a slow tool beyond its idle time-out, given the heartbeat',
    '100ms',
    { code: 0, answer: 'That is settled.' },
  ],
  [
    'gives up on the same silence without it',
    '1h',
    { code: 1, log: expect.stringContaining('idle timeout') },
  ],
])('%s', async (_name, heartbeat, expected) => {
  const aliases = { support: { toolsets: ['payments'] } };
  const shop = await startShop({ aliases, approval: 'never', server: { heartbeat }, refundMs: 4000 });
  shop.upstream.reply(...refundStory.script);
  expect(await runCodex(shop, refundStory.question, { model: 'support', idleMs: 2000 })).toMatchObject(
    expected,
  );
});

const SOCKET = 'supports_websockets = true';
const TRIGGERS = 'capabilities = { remote_compaction = "v2" }';
const echo = (word, more) => calling('exec_command', { cmd: `echo ${word}` }, more);
const transportsOf = (sent) => [...new Set(sent.map(({ over }) => over))];

it('works over one WebSocket, sending only what is new', async () => {
  const shop = await startShop();
  shop.upstream.reply(echo('noted', { reasoning: 'Write it down.' }), 'It is noted.');
  const { code, answer, sent, log } = await runCodex(shop, 'Note it.', {
    model: 'assistant',
    provider: SOCKET,
  });
  expect({ code, answer }, log).toEqual({ code: 0, answer: 'It is noted.' });
  expect(transportsOf(sent)).toEqual(['WebSocket']);
  expect(sent.at(-1).body).toMatchObject({
    store: false,
    previous_response_id: expect.stringMatching(/^resp_/),
    input: [{ type: 'function_call_output' }],
  });
  expect(shop.lastConversation().slice(-4)).toEqual([
    'Note it.',
    'thinking: Write it down.',
    'call: {"cmd":"echo noted"}',
    expect.stringMatching(/^result: .*noted/s),
  ]);
});

it.each([
  ['the gateway', 'HTTP', [TRIGGERS]],
  ['the gateway', 'WebSocket', [TRIGGERS, SOCKET]],
  ['itself', 'WebSocket', [SOCKET]],
])('goes on after a compaction by %s, over %s', async (_by, transport, lines) => {
  const shop = await startShop();
  const summary = 'The first step is done.';
  shop.upstream.reply(echo('before', { usage: { input: 90_000 } }), summary, echo('after'), 'All done.');
  const { code, answer, sent, log } = await runCodex(shop, 'Take two steps.', {
    model: 'assistant',
    general: 'model_auto_compact_token_limit = 50000',
    provider: lines.join('\n'),
  });
  expect({ code, answer }, log).toEqual({ code: 0, answer: 'All done.' });
  expect(transportsOf(sent)).toEqual([transport]);
  const triggers = sent.filter(({ body }) => body.input.at(-1)?.type === 'compaction_trigger');
  expect(triggers).toHaveLength(lines.includes(TRIGGERS) ? 1 : 0);
  expect(shop.upstream.requests[1].text).toContain('echo before');
  const conversation = shop.lastConversation().join('\n');
  expect(conversation).toMatch(/Take two steps\..*The first step is done\..*echo after/s);
  expect(conversation).not.toContain('echo before');
});
