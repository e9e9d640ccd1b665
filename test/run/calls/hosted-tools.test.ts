import { expect, it } from 'vitest';
import { startFleet } from '../../routing/support/fleet.ts';

const SEARCH = { type: 'web_search' };
const PING = { type: 'function', name: 'ping', parameters: { type: 'object' } };
const search = (id) => ({
  id,
  type: 'web_search_call',
  status: 'completed',
  action: { type: 'search', query: 'tides' },
});
const refund = (id) => ({
  type: 'function_call',
  call_id: id,
  name: 'refund',
  arguments: '{"order":"A7","amount":5}',
});
const answer = (...output) => ({
  body: { status: 'completed', output, usage: { input_tokens: 1, output_tokens: 1 } },
});
const typesIn = ({ body }) => body.tools?.map(({ type }) => type);
const start = (config) => startFleet({ dialects: { a: 'openai-responses' }, ...config });

it.each([
  [[{ type: 'function', name: 'ping' }], ['function']],
  [[{ type: 'web_search_preview' }], ['web_search']],
  [
    [SEARCH, { type: 'function', name: 'ping' }],
    ['web_search', 'function'],
  ],
])('allowed_tools of %j offers the provider %j', async (tools, offered) => {
  const { a, ask } = await start();
  const container = { type: 'shell', environment: { type: 'container_auto' } };
  await ask({
    tools: [SEARCH, container, PING],
    tool_choice: { type: 'allowed_tools', mode: 'auto', tools },
  });
  expect(typesIn(a.requests[0])).toEqual(offered);
});

it('max_tool_calls of 0 offers no hosted tool, even a forced one', async () => {
  const { a, ask } = await start();
  expect((await ask({ tools: [SEARCH, PING], tool_choice: SEARCH, max_tool_calls: 0 })).status).toBe(200);
  const [request] = a.requests;
  expect([typesIn(request), request.body.tool_choice, request.body.max_tool_calls]).toEqual([
    ['function'],
    undefined,
    undefined,
  ]);
});

it("max_tool_calls counts the provider's calls and the gateway's together, over all steps", async () => {
  const { a, ask } = await start({ alias: { toolsets: ['demo'] }, toolsets: { demo: { type: 'demo' } } });
  a.reply(answer(search('ws_1'), refund('call_1')), answer(search('ws_2'), refund('call_2')));
  const { body } = await ask({ tools: [SEARCH], max_tool_calls: 4 });
  expect(body.status).toBe('completed');
  expect(
    a.requests.map((request) => [request.body.max_tool_calls, typesIn(request).includes('web_search')]),
  ).toEqual([
    [4, true],
    [2, true],
    [undefined, false],
  ]);
});
