import { expect, it } from 'vitest';
import { declared, refund, startShop } from '../support/shop.ts';
import { startWithModule } from '../tools/support/app.ts';
import { listed, startMcpServer } from '../tools/support/mcp-servers.ts';

const asks = (response) => response.suspension?.status === 'pending';

async function wire(approval, args = {}, declaration = {}) {
  const server = await startMcpServer({ tools: [listed('wire_money')] });
  const shop = await startShop({ toolsets: { bank: { type: 'mcp', url: server.url, approval } } });
  const tools = [{ type: 'mcp', server_label: 'bank', ...declaration }];
  return shop.ask([{ name: 'wire_money', arguments: args }], { model: 'main/m', tools });
}

it.each([
  ['wire_*', true],
  ['bank.wire_money', true],
  ['bank__wire_money', true],
  ['read_*', false],
])('the entry %s, which names no tool, asks for wire_money: %s', async (name, expected) => {
  expect(asks(await wire({ '*': 'never', [name]: 'always' }))).toBe(expected);
});

it.each([
  [{ require_approval: { allways: { tool_names: ['wire_money'] } } }, true],
  [{ requireApproval: 'always' }, true],
  [{ require_approval: { always: { tool_names: ['bank__wire_money'] } } }, true],
  [{ requireApproval: 'never' }, false],
])("a request's %j asks: %s", async (declaration, expected) => {
  expect(asks(await wire({ '*': 'never' }, {}, declaration))).toBe(expected);
});

it.each([
  ['has(args.ammount) && args.ammount > 100', { amount: 5000 }, true],
  ['has(args.amount) && args.amount > 100', { Amount: 5000 }, true],
  ['has(args.amount) && args.amount > 100', { amount: 5, note: 'x' }, false],
  ['has(args.amount) && args.amount > 100', { note: 'x' }, false],
])('with no declared fields, `%s` asks about %j: %s', async (when, args, expected) => {
  expect(asks(await wire({ wire_money: { when } }, args))).toBe(expected);
});

it("`arguments` on OpenAI's approval item are an edit, and never dropped", async () => {
  const shop = await startShop();
  const { id, output } = await shop.ask([refund()], declared());
  const answer = { type: 'mcp_approval_response', approval_request_id: output.at(-1).id, approve: true };
  const input = [{ ...answer, arguments: '{"order":"A7","amount":1}' }];
  await shop.gateway.create({ ...declared(), previous_response_id: id, input });
  expect(shop.ledger().map(({ args }) => args.amount)).toEqual([1]);
});

it.each([
  ['gives what JSON cannot hold', 'execute: () => ({ n: 1n })', /ran to its end/],
  ['throws what is no text', 'execute() { throw Object.create(null); }', /cannot be made text/],
])('the model is told the truth of a tool that %s', async (_, members, told) => {
  const { run, seen } = await startWithModule(`{ name: 'pay', ${members} }`);
  await run('pay', {});
  expect(seen()).toMatch(told);
});
