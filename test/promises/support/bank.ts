import { says, startMcpServer } from '../../tools/support/mcp-servers.ts';
import { startService } from '../../tools/support/service.ts';

export const PAYMENT = {
  type: 'object',
  properties: { order: { type: 'string' }, amount: { type: 'number' } },
  required: ['order', 'amount'],
};
export const BANK_TOKEN = 'the-token-of-the-bank';

/**
 * Where every tool takes effect, over HTTP or MCP. An effect, and its result, reads `refund 250`.
 * The first call for an order in `stalled` is booked but never answered.
 */
export async function startBank() {
  const ledger = [];
  const stalled = new Set();

  function book(tool, { order, amount }, key) {
    ledger.push({ order, key, effect: `${tool} ${amount}` });
    return ledger.at(-1).effect;
  }

  const http = await startService(({ url, headers, body }, response) => {
    const payment = JSON.parse(body);
    const effect = book(url.slice(1), payment, headers['idempotency-key']);
    if (!stalled.delete(payment.order)) response.end(effect);
  });
  const mcp = await startMcpServer({
    tools: [{ name: 'wire', inputSchema: PAYMENT }],
    answer: (call) => says(book(call.name, call.arguments)),
    intercept({ headers }, response) {
      if (headers.authorization !== `Bearer ${BANK_TOKEN}`) return Boolean(response.writeHead(401).end());
    },
  });
  return { url: http.url, mcpUrl: mcp.url, ledger, stalled };
}
