import { expect, onTestFinished, vi } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { startUpstream } from '../../support/upstream.ts';
import { says, startMcpServer } from '../../tools/support/mcp-servers.ts';
import { KEY, REFUND } from './shop.ts';
import { everyWay } from './stories.ts';

const RESULTS = { refund: 'Receipt R-19', lookup: 'A7 left on Monday' };
const CALLS = {
  refund: { name: 'refund', arguments: REFUND },
  lookup: { name: 'lookup', arguments: { order: 'A7' } },
};

/** The model's steps, each a list of tools. `refund` runs at the gateway, and `lookup` at the client. */
const PLANS = {
  'both tools in one step': [['refund', 'lookup']],
  "both tools in one step, the client's first": [['lookup', 'refund']],
  "the gateway's tool, then the client's": [['refund'], ['lookup']],
  "the client's tool, then the gateway's": [['lookup'], ['refund']],
  "the gateway's tool between two of the client's": [['lookup'], ['refund'], ['lookup']],
  "the gateway's tool, then the client's twice": [['refund'], ['lookup'], ['lookup']],
};

export const QUESTION = 'Refund A7, and find out where it is.';
export const ANSWER = 'That is settled.';
export const MIXED_TURNS = everyWay({ plan: Object.keys(PLANS), stream: [false, true] });

/** Like a real model it knows only its history, so it calls again whatever it sees no result of. */
const modelWith = (steps) => (request) => {
  const unclaimed = resultsIn(request);
  const isDone = (tool) => unclaimed.includes(tool) && unclaimed.splice(unclaimed.indexOf(tool), 1);
  for (const step of steps) {
    const missing = step.filter((tool) => !isDone(tool));
    if (missing.length > 0) return { calls: missing.map((tool) => CALLS[tool]) };
  }
  return ANSWER;
};

const resultsIn = ({ body }) =>
  body.messages
    .filter(({ role }) => role === 'tool')
    .map(({ content }) =>
      Object.keys(RESULTS).find((tool) => JSON.stringify(content).includes(RESULTS[tool])),
    );

/** These clients can fetch tokenizers and send traces. They do not retry an `AbortError`. */
export function keepFetchOnLoopback() {
  const { fetch } = globalThis;
  vi.stubGlobal('fetch', async (input, init) => {
    const { hostname } = new URL(input.url ?? input);
    expect.soft(hostname).toBe('127.0.0.1');
    if (hostname !== '127.0.0.1') throw new DOMException(`Tests do not call ${hostname}.`, 'AbortError');
    return fetch(input, init);
  });
  onTestFinished(() => vi.unstubAllGlobals());
}

/** A gateway whose alias `support` has a real MCP server's `refund` attached, before a model that follows `plan`. */
export async function startChatShop({ plan, stream }) {
  keepFetchOnLoopback();
  const upstream = await startUpstream('openai-chat');
  upstream.always(modelWith(PLANS[plan]));
  const payments = await startMcpServer({
    tools: [{ name: 'refund', inputSchema: { type: 'object' } }],
    answer: () => says(RESULTS.refund),
  });
  const gateway = await startGateway({
    providers: { main: upstream.provider },
    models: { support: { targets: ['main/m'], toolsets: ['payments'] } },
    toolsets: { payments: { type: 'mcp', url: payments.url, approval: { refund: 'never' } } },
    keys: [{ name: 'client', key: KEY }],
  });

  const asked = new Set();
  function fetch(url, init) {
    asked.add(`${new URL(url).pathname}, stream: ${Boolean(JSON.parse(init.body).stream)}`);
    return gateway.fetch(url, init);
  }

  return {
    connection: { baseURL: `${gateway.url}/v1`, apiKey: KEY, fetch, maxRetries: 0 },
    expectOneRefund() {
      expect([...asked]).toEqual([`/v1/chat/completions, stream: ${stream}`]);
      expect(payments.calls.map((call) => call.arguments)).toEqual([REFUND]);
      expect(upstream.requests.flatMap(({ refusal }) => refusal ?? [])).toEqual([]);
      expect(resultsIn(upstream.requests.at(-1)).sort()).toEqual(PLANS[plan].flat().sort());
    },
  };
}
