import { describe, expect, test } from 'vitest';
import { clientsOf, failure, user } from '../routes/formats/support/clients.ts';
import { SAYS } from './support/lines.ts';
import { describeServer, dialectsOf, SERVER_TYPES, WINDOW } from './support/servers.ts';

const marked = (text) => ({ type: 'text', text, cache_control: { type: 'ephemeral', ttl: '1h' } });
const input_schema = {
  type: 'object',
  properties: { order: { type: 'string' }, amount: { type: 'number' } },
};
const betas = 'claude-code-20250219,context-management-2025-06-27,advanced-tool-use-2025-11-20';

/** Claude Code's own prompt would not fit the model's window. */
const LIKE_CLAUDE_CODE = {
  model: 'local/clerk',
  max_tokens: 500,
  system: [
    { type: 'text', text: 'x-anthropic-billing-header: cc_version=2;' },
    marked('Sell.'),
    marked('Smile.'),
  ],
  tools: [
    { name: 'refund', input_schema },
    { name: 'later', input_schema, defer_loading: true },
  ],
  thinking: { type: 'adaptive', display: 'updates' },
  output_config: { effort: 'high' },
  context_management: { edits: [{ type: 'clear_thinking_20251015', keep: 'all' }] },
};

for (const server of SERVER_TYPES)
  describeServer(server, ({ connect }) => {
    describe.each(dialectsOf(server))('spoken to as %s', (type) => {
      const start = async () =>
        clientsOf((await connect(type)).gateway, {
          streamed: true,
          defaultHeaders: { 'anthropic-beta': betas },
        });

      test("a tool loop with Claude Code's settings is answered", async () => {
        const { message } = await start();
        const messages = [user('Refund A7.'), { role: 'system', content: [marked('It is Monday.')] }];

        const { content } = await message({ ...LIKE_CLAUDE_CODE, messages });
        const call = content.find((block) => block.type === 'tool_use');
        messages.push(
          { role: 'assistant', content },
          user([{ type: 'tool_result', tool_use_id: call.id, content: 'Paid.' }]),
        );
        const last = await message({ ...LIKE_CLAUDE_CODE, messages });

        expect(call).toMatchObject({ name: 'refund', input: { order: 'A7', amount: 250 } });
        expect(last).toMatchObject({ content: [{ text: SAYS.report }], stop_reason: 'end_turn' });
      });

      // Ollama cuts a prompt instead.
      test.runIf(server === 'llamacpp')('an overflow is worded for Claude Code', async () => {
        const { message } = await start();

        const { error } = await failure(
          message({ ...LIKE_CLAUDE_CODE, messages: [user('word '.repeat(3000))] }),
        );

        expect(error.error.message).toMatch(
          new RegExp(`^prompt is too long: \\d+ tokens > ${WINDOW} maximum`),
        );
      });
    });
  });
