import { expect, it } from 'vitest';
import { lookup, refund, startShop } from '../../support/shop.ts';
import { argumentsIn, bash, callsIn, POLICY, read, resultFor, TOOLS } from './support.ts';

it('calls in one step with server calls are released once all are decided, and keep their places', async () => {
  const shop = await startShop({ alias: { client_tools: POLICY } });
  const waiting = await shop.ask([lookup(), bash('make'), refund(), read()], { tools: TOOLS });
  const [first, second] = waiting.suspension.calls.map(({ call_id }) => ({ call_id, approved: true }));
  expect((await shop.gateway.resume(waiting.id, { decisions: [first] })).status).toBe(202);
  const { body } = await shop.gateway.resume(waiting.id, { decisions: [second] });
  expect([argumentsIn(waiting), argumentsIn(body)]).toEqual([[], [{ command: 'make' }, { path: 'a.txt' }]]);

  const input = callsIn(body).map((call) => resultFor(call));
  await shop.gateway.create(shop.request({ tools: TOOLS, previous_response_id: body.id, input }));
  expect(shop.resultsSeen()).toEqual(['A7 was paid', 'It ran.', 'refunded 250 on A7', 'It ran.']);
});

it("a sub-agent cannot call the caller's tools", async () => {
  const helper = { type: 'agent', description: 'Helps.', model: 'main/m', instructions: 'Help.' };
  const shop = await startShop({
    alias: { client_tools: POLICY, toolsets: ['helper'] },
    toolsets: { helper },
  });
  shop.upstream.reply(
    { calls: [{ name: 'helper', arguments: { input: 'List.' } }] },
    { calls: [bash('ls')] },
  );
  const { body } = await shop.gateway.create(shop.request({ tools: TOOLS }));
  expect([body.status, callsIn(body)]).toEqual(['completed', []]);
  expect(shop.upstream.requests[2].text).toContain('There is no tool named Bash.');
});
