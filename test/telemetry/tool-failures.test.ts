import { expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { calls } from '../support/shop.ts';
import { startUpstream } from '../support/upstream.ts';

const TOOLS = `
const inputSchema = { type: 'object', properties: { card: { enum: ['secret-card'] } } };
export default [
  { name: 'throws', inputSchema, execute({ card }) { throw new Error('No such card: ' + card); } },
  { name: 'hangs', inputSchema, timeout: '10ms', execute: () => new Promise(() => {}) },
  { name: 'floods', inputSchema, execute: ({ card }) => card.repeat(1000) },
  { name: 'works', inputSchema, execute: ({ card }) => card },
];`;

it('logs each tool failure once, with its cause and nothing that a model or a tool wrote', async () => {
  const [upstream, gone] = [await startUpstream(), await startUpstream()];
  gone.close();
  const charge = { description: 'Charges.', url: `${gone.url}/charge`, parameters: { type: 'object' } };
  const gateway = await startGateway(
    {
      providers: { main: upstream.provider },
      limits: { tool_result: 1000 },
      models: { till: { targets: ['main/m'], toolsets: ['till', 'bank'] } },
      toolsets: { till: { type: 'module', path: './tools.js' }, bank: { type: 'http', tools: { charge } } },
    },
    { files: { 'tools.js': TOOLS } },
  );
  const call = (name, card = 'secret-card') => ({ name, arguments: { card } });
  const names = ['throws', 'hangs', 'floods', 'works', 'charge', 'secret-tool'];
  upstream.reply(calls(...names.map((name) => call(name)), call('works', 'secret-other')), 'Done.');
  const { body } = await gateway.create({ model: 'till', input: 'Pay.' });

  const lines = gateway.logs.filter(({ msg }) => msg === 'A tool call failed');
  expect(lines.map(({ toolset, tool, cause }) => [cause, toolset, tool].join(' ').trim()).sort()).toEqual([
    'error till throws',
    'not_started till works',
    'refused',
    'timeout till hangs',
    'unfit_result till floods',
    'unreachable bank charge',
  ]);
  for (const line of lines) expect(line).toMatchObject({ response_id: body.id, call_id: expect.any(String) });
  expect(JSON.stringify(body.gateway.tool_calls)).toContain('No such card: secret-card');
  expect(JSON.stringify(gateway.logs)).not.toContain('secret-');
});
