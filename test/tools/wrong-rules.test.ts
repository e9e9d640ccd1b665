import { expect, it } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { runCli } from '../support/process.ts';
import { declared, moduleOf, startWithModule, startWithTools } from './support/app.ts';
import { listed, readOnly, startMcpServer } from './support/mcp-servers.ts';

const CLOSED = 'z.object({ amount: z.number().optional(), note: z.string().optional() })';
const OPEN = `${CLOSED}.loose()`;
const tool = (name, schema, more = '') =>
  `{ name: '${name}', inputSchema: ${schema}, execute: () => 1, ${more} }`;
const asks = (response) => response.suspension?.status === 'pending';
const warnings = ({ logs }) => logs.filter(({ level, toolset }) => level === 40 && toolset);

function check(toolsets, tools = '') {
  const files = { 'sluice.yaml': JSON.stringify({ toolsets }), 'shop.ts': moduleOf(tools) };
  return runCli(['check'], { cwd: temporaryFolder(files) });
}

it('`sluice check` fails on all that the schemas rule out, and says where', { tags: 'system' }, async () => {
  const user = { type: 'object', properties: { name: {} }, additionalProperties: false };
  const parameters = { properties: { user }, additionalProperties: false };
  const tools = {
    find: { url: 'http://127.0.0.1:9/?name={{user.nmae}}', parameters },
    pick: { ask: { type: 'text', prompt: '{{usr}}?' }, parameters },
  };
  const { code, stderr } = await check(
    {
      shop: { type: 'module', path: './shop.ts' },
      demo: { type: 'demo', approval: { '*': { when: 'has(args.oder)' } } },
      crm: { type: 'http', tools },
    },
    tool('refund', CLOSED, "approval: { when: 'has(args.ammount)', prompt: '{{not}}' }"),
  );
  expect(code).toBe(1);
  expect(stderr.trim().split('\n')).toEqual([
    'Toolset "shop": tool "refund": prompt: {{not}} is ruled out by the schema; did you mean "note"?',
    'Toolset "shop": tool "refund": when: args.ammount is ruled out by the schema; did you mean "amount"?',
    'Toolset "demo": tool "refund": when: args.oder is ruled out by the schema; did you mean "order"?',
    'Toolset "crm": tool "find": url: {{user.nmae}} is ruled out by the schema; did you mean "name"?',
    'Toolset "crm": tool "pick": ask.prompt: {{usr}} is ruled out by the schema; did you mean "user"?',
  ]);
});

it('`sluice check` only warns of a likely typo where the schema is open', { tags: 'system' }, async () => {
  const shop = { type: 'module', path: './shop.ts', approval: { refund: { when: 'has(args.ammount)' } } };
  expect(await check({ shop }, tool('refund', OPEN))).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/^Warning: .*args.ammount .*"amount"/),
  });
});

it.each([
  [CLOSED, "'has(args.ammount)'", 'ammount'],
  [CLOSED, "'has(args.colour)'", 'colour'],
  [OPEN, "'has(args.ammount) && args.amount > 100'", 'ammount'],
  [CLOSED, '(args) => args.ammount > 100', 'ammount'],
  [CLOSED, 'async ({ colour }) => colour === 1', 'colour'],
  [`${CLOSED}.readonly()`, "(args) => Object.hasOwn(args, 'ammount')", 'ammount'],
  [OPEN, "(args) => 'ammount' in args", 'ammount'],
  ['undefined', '(args) => args.ammount > 100', 'ammount'],
  [
    'z.object({ lines: z.array(z.object({ price: z.number() })).default([{ price: 1 }]) }).readonly()',
    '(args) => args.lines.some((line) => line.prize > 0)',
    'args.lines[].prize',
  ],
  [CLOSED, "(_, { caller }) => caller.tennant === 'a'", 'tennant'],
  [
    `${CLOSED}, contextSchema: z.object({ plan: z.string().optional() })`,
    '(_, { context }) => !!context.plam',
    'plam',
  ],
])('with the schema %s, the condition %s is logged and asks', async (schema, when, name) => {
  const { run, gateway } = await startWithModule(tool('refund', schema, `approval: { when: ${when} }`));
  expect(asks(await run('refund', { amount: 5000 }))).toBe(true);
  expect(warnings(gateway)).toMatchObject([
    { toolset: 'shop', tool: 'refund', cause: expect.stringContaining(name) },
  ]);
});

it.each([
  [OPEN, "'has(args.colour)'"],
  [OPEN, '(args) => args.colour === 1 || args.note !== undefined'],
  [CLOSED, 'async (args) => JSON.stringify(await args) !== JSON.stringify({ ...structuredClone(args) })'],
  [`${CLOSED}.transform(({ amount }) => ({ amounts: [amount] }))`, '(args) => args.amounts[1] > 0'],
  [CLOSED, '(_, context) => context.signal.aborted || context.history.some((item) => item.types)'],
])('with the schema %s, the condition %s still waives', async (schema, when) => {
  const { run, gateway, seen } = await startWithModule(tool('refund', schema, `approval: { when: ${when} }`));
  await run('refund', { amount: 5000 });
  expect([seen(), warnings(gateway)]).toEqual(['1', []]);
});

it.each([
  ['has(args.order_id) && args.order_id == "x" || has(args.orderId) && args.orderId == "x"', []],
  ['has(args.amount) && args.amount > 100', []],
  ['has(args.ammount)', ['refund']],
  ['has(args.order_id)', ['track']],
  ['has(args.colour)', ['refund', 'lookup', 'track']],
])('for "*", %s asks of %j', async (when, asking) => {
  const tools = [
    tool('refund', CLOSED),
    tool('lookup', 'z.object({ order_id: z.string().optional() })'),
    tool('track', 'z.object({ orderId: z.string().optional() })'),
  ];
  const { run, gateway } = await startWithModule(tools.join(), { approval: { '*': { when } } });
  for (const name of ['refund', 'lookup', 'track']) expect(asks(await run(name))).toBe(asking.includes(name));
  expect(warnings(gateway).map(({ tool }) => tool)).toEqual(asking);
});

it.each([
  ["(args) => { throw new Error('no limit for ' + args.note + args.amount); }", 'no limit for …'],
  ['(args) => JSON.parse(args.note)', 'Unexpected token'],
  ['(args) => args.note', 'but gave string'],
  ["'args[args.note] > 1'", 'No such key: …'],
  ['(_, { signal }) => new Promise((_, fail) => signal.addEventListener("abort", fail))', 'timed out'],
])('the failure of %s is logged once, without the arguments', async (when, cause) => {
  const refund = tool('refund', CLOSED, `timeout: 200, approval: { when: ${when} }`);
  const { run, gateway } = await startWithModule(refund);
  expect(asks(await run('refund', { amount: 7341, note: 'Swordfish4111111111111111' }))).toBe(true);
  const [{ time, ...line }, ...more] = warnings(gateway);
  expect([line, more]).toMatchObject([
    { toolset: 'shop', tool: 'refund', cause: expect.stringContaining(cause) },
    [],
  ]);
  expect(JSON.stringify(line)).not.toMatch(/7341|sword|4111/i);
});

it("checks an MCP server's rules when it lists its tools", async () => {
  const inputSchema = { type: 'object', properties: { amount: { type: 'number' } } };
  const tools = [
    listed('refund', { inputSchema }),
    listed('delete_file'),
    readOnly('export'),
    listed('ping'),
  ];
  const server = await startMcpServer({ tools: [...tools, listed('read_file'), listed('read_files')] });
  const approval = {
    '*': 'never',
    refund: { when: 'has(args.ammount)' },
    deleteFile: { decided_by: 'reviewer', when: 'false' },
    exprot: 'always',
    pnig: 'never',
    read_files: 'always',
  };
  const { run, gateway } = await startWithTools({ remote: { type: 'mcp', url: server.url, approval } });
  expect(asks(await run('refund', { amount: 5000 }))).toBe(true);
  expect(asks(await run('export'))).toBe(true);
  expect((await run('delete_file')).suspension.calls).toMatchObject([{ decided_by: 'reviewer' }]);
  await run('ping');
  await run('read_file');
  expect(server.calls.map(({ name }) => name)).toEqual(['ping', 'read_file']);
  expect(warnings(gateway).flatMap(({ cause }) => cause ?? [])).toEqual([
    'approval.deleteFile names no tool; did you mean "delete_file"?',
    'approval.exprot names no tool; did you mean "export"?',
    'args.ammount is not in the schema; did you mean "amount"?',
  ]);
});

it("asks for the tool that a request's `require_approval` misspells", async () => {
  const { run } = await startWithModule([tool('refund', CLOSED), tool('lookup', CLOSED)].join());
  const fields = declared('shop', { require_approval: { always: { tool_names: ['refnud'] } } });
  expect([asks(await run('refund', {}, fields)), asks(await run('lookup', {}, fields))]).toEqual([
    true,
    false,
  ]);
});
