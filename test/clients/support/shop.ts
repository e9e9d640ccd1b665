import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { startUpstream } from '../../support/upstream.ts';
import { says, startMcpServer } from '../../tools/support/mcp-servers.ts';

export const KEY = 'the-client-key';
export const REVIEWER_KEY = 'the-reviewer-key';
export const REFUND = { order: 'A7', amount: 250 };

const refund = {
  name: 'refund',
  inputSchema: { type: 'object', properties: { order: { type: 'string' }, amount: { type: 'number' } } },
};

/**
 * A gateway before a strict provider, by default of Claude, with a real MCP server whose `refund` needs approval.
 * `aliases` add to `assistant`, and all have that one target. `fetch` checks streams, and counts heartbeats.
 */
export async function startShop({
  aliases,
  approval,
  server,
  refundMs = 0,
  dialect = 'anthropic',
  target = 'claude-sonnet-4-6',
} = {}) {
  const upstream = await startUpstream(dialect);
  const payments = await startMcpServer({
    tools: [refund],
    answer: () => sleep(refundMs, says('Receipt R-19')),
  });
  const models = Object.entries({ assistant: {}, ...aliases }).map(([name, alias]) => [
    name,
    { targets: [`claude/${target}`], ...alias },
  ]);
  const gateway = await startGateway({
    server,
    providers: { claude: upstream.provider },
    models: Object.fromEntries(models),
    toolsets: { payments: { type: 'mcp', url: payments.url, approval: { refund: approval ?? 'always' } } },
    mcp: { allowed_urls: [payments.url] },
    keys: [
      { name: 'client', key: KEY },
      { name: 'reviewer', key: REVIEWER_KEY, roles: ['reviewer'] },
    ],
  });

  let wire = '';
  async function fetch(input, init) {
    const answer = await gateway.fetch(input, init);
    const tap = new TransformStream({
      transform(chunk, controller) {
        wire += Buffer.from(chunk).toString();
        controller.enqueue(chunk);
      },
    });
    return new Response(answer.body?.pipeThrough(tap), answer);
  }

  return {
    gateway,
    upstream,
    payments,
    fetch,
    baseURL: `${gateway.url}/v1`,
    refunds: () => payments.calls.map((call) => call.arguments),
    /** Approves the first suspension as a reviewer, once there is one and nothing has run. */
    async approveWhenAsked() {
      const asReviewer = { key: REVIEWER_KEY };
      const pending = async () =>
        (await gateway.request('GET', '/v1/suspensions?status=pending', undefined, asReviewer)).body.data;
      await expect.poll(pending, { timeout: 50_000 }).toHaveLength(1);
      expect(payments.calls).toEqual([]);
      const [{ response_id }] = await pending();
      expect((await gateway.resume(response_id, { approved: true }, asReviewer)).status).toBe(200);
    },
    /** Those that came between two pieces of text, where a client is most likely to trip. */
    heartbeatsInText: () =>
      wire.match(/event: response.output_text.delta\n.*\n\nevent: response.in_progress\n/g)?.length ?? 0,
    /** The conversation that the provider got last, as one word or phrase a block. */
    lastConversation() {
      expect(upstream.requests.map(({ refusal }) => refusal).filter(Boolean)).toEqual([]);
      return upstream.requests.at(-1).body.messages.flatMap(({ content }) => blocksOf(content).map(outline));
    },
  };
}

const blocksOf = (content) => (typeof content === 'string' ? [{ type: 'text', text: content }] : content);

function outline(block) {
  if (block.type === 'thinking') return `thinking: ${block.thinking}`;
  if (block.type === 'tool_use') return `call: ${JSON.stringify(block.input)}`;
  if (block.type === 'tool_result')
    return `result: ${blocksOf(block.content ?? [])
      .map(outline)
      .join(' ')}`;
  return block.text ?? block.type;
}

/** A scripted answer that calls the offered tool of this name, with whatever prefix the gateway gave it. */
export const calling = (name, args, more) => (request) => ({
  calls: [{ name: request.body.tools.find((tool) => tool.name.endsWith(name)).name, arguments: args }],
  ...more,
});

/** A heartbeat, and an answer slow enough for it to fall between every two pieces. */
export const QUICK_HEARTBEAT = { heartbeat: '15ms' };
export const SLOW_ANSWER = { reasoning: ['Let me ', 'see.'], text: ['It ', 'has ', 'shipped.'], gap: 80 };
