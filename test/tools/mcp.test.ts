import { describe, expect, it } from 'vitest';
import { systemClock } from '../../src/protocol/clock.ts';
import { call, itemsOf, startWithTools, textOf, toolsOffered } from './support/app.ts';
import { listed, readOnly, says, startMcpServer } from './support/mcp-servers.ts';

async function start(serverOptions, toolset, options) {
  const server = await startMcpServer({ tools: [readOnly('look')], ...serverOptions });
  const app = await startWithTools({ crm: { type: 'mcp', url: server.url, ...toolset } }, options);
  const list = async () => itemsOf((await app.gateway.create(app.request())).body, 'mcp_list_tools')[0];
  return { server, list, names: async () => (await list()).tools.map(({ name }) => name), ...app };
}

describe.each([
  ['session-based', false, 1],
  ['stateless', true, 0],
])('a %s server', (_, stateless, handshakes) => {
  it('is connected and listed once for many requests', async () => {
    const { server, run, gateway, request, seen } = await start({ stateless });
    expect(server.requests).toEqual([]);
    await Promise.all([1, 2, 3].map(() => gateway.create(request())));
    await run('look', { q: 1 });
    expect(seen()).toBe('ran look');
    expect(server.calls).toMatchObject([
      { arguments: { q: 1 }, _meta: { 'sluice/idempotency-key': expect.any(String) } },
    ]);
    expect(server.received('initialize')).toHaveLength(handshakes);
    expect(server.received('tools/list')).toHaveLength(1);
  });

  it('has its tools approved unless they are read-only', async () => {
    const { server, run, gateway } = await start({ stateless, tools: [listed('erase')] });
    const { id } = await run('erase');
    expect(server.calls).toEqual([]);
    await gateway.resume(id, { approved: true });
    expect(server.calls).toMatchObject([{ name: 'erase' }]);
  });

  it.each([
    ['hangs up', (response) => response.destroy()],
    ['answers 503', (response) => response.writeHead(503).end('session store is away')],
    [
      'ends its stream early',
      (response) => response.writeHead(200, { 'content-type': 'text/event-stream' }).end(),
    ],
  ])('that %s is not sent the call again, and serves the next', async (_, fail) => {
    const failures = [fail];
    const intercept = (request, response) => request.rpc === 'tools/call' && failures.pop()?.(response);
    const { server, run, seen } = await start({ stateless, intercept });
    await run('look');
    expect(JSON.parse(seen()).error).toContain('may have taken effect');
    expect(server.received('tools/call')).toHaveLength(1);
    await run('look');
    expect(seen()).toBe('ran look');
  });
});

describe('a lost session', () => {
  it('is initialised again once for all the calls that meet it, and each runs once', async () => {
    const { server, list, gateway, upstream, request } = await start();
    await list();
    server.sessions.clear();
    upstream.reply({ calls: [1, 2, 3].map((n) => ({ name: 'look', arguments: { n } })) });
    const { body } = await gateway.create(request());
    expect(itemsOf(body, 'mcp_call').map(({ output }) => output)).toEqual(Array(3).fill('ran look'));
    expect(server.calls).toHaveLength(3);
    expect(server.received('initialize')).toHaveLength(2);
  });

  it('is retried only once', async () => {
    const intercept = (request, response) => request.rpc === 'tools/call' && response.writeHead(404).end();
    const { server, run, seen } = await start({ intercept });
    await run('look');
    expect(JSON.parse(seen()).error).toContain('HTTP 404');
    expect(server.received('tools/call')).toHaveLength(2);
  });
});

describe('the list of tools', () => {
  it('is read to its last page', async () => {
    const list = ({ cursor }) =>
      cursor ? { tools: [listed('a'), listed('b')] } : { tools: [listed('b')], nextCursor: '2' };
    expect(await (await start({ list })).names()).toEqual(['a', 'b']);
  });

  it('ends, with a warning, where a cursor repeats', async () => {
    const { names, server, gateway } = await start({
      list: () => ({ tools: [listed('a')], nextCursor: 'same' }),
    });
    expect(await names()).toEqual(['a']);
    expect(server.received('tools/list')).toHaveLength(2);
    expect(gateway.logs).toContainEqual(
      expect.objectContaining({ msg: expect.stringContaining('repeated a cursor') }),
    );
  });

  it('fails when its pages never end', async () => {
    const { list } = await start({ list: ({ cursor = '' }) => ({ tools: [], nextCursor: `${cursor}x` }) });
    expect(JSON.stringify((await list()).error)).toContain('beyond 100 pages');
  });

  it('is read again after a minute', async () => {
    let ahead = 0;
    const tools = [listed('a')];
    const { names } = await start(
      { tools },
      {},
      { clock: { ...systemClock, now: () => Date.now() + ahead } },
    );
    await names();
    tools.push(listed('b'));
    expect(await names()).toEqual(['a']);
    ahead = 61_000;
    expect(await names()).toEqual(['a', 'b']);
  });

  it('is read again when the server says that it has changed', async () => {
    const tools = [readOnly('look')];
    async function answer(_, context) {
      tools.push(listed('new'));
      await context.mcpReq.notify({ method: 'notifications/tools/list_changed' });
      return says('added');
    }
    const { run, names } = await start({ tools, answer });
    await run('look');
    expect(await names()).toEqual(['look', 'new']);
  });

  it('brings a warning for a policy that names none of them', async () => {
    const { list, gateway } = await start({}, { approval: { lokk: 'always' } });
    await list();
    expect(gateway.logs.filter((line) => line.tool === 'lokk')).toMatchObject([
      { level: 40, toolset: 'crm' },
    ]);
  });
});

it.each([
  ['structure alone', { content: [], structuredContent: { n: 1 } }, '{"n":1}'],
  ['structure beside a summary', { ...says('One.'), structuredContent: { n: 1 } }, 'One.\n{"n":1}'],
  ['structure that its text repeats', { ...says('{ "n": 1 }'), structuredContent: { n: 1 } }, '{ "n": 1 }'],
  ['a resource', { content: [{ type: 'resource', resource: { uri: 'a:b', text: 'Inside.' } }] }, 'Inside.'],
  ['audio', { content: [{ type: 'audio', mimeType: 'audio/wav', data: 'AAAA' }] }, /3 bytes of audio\/wav/],
  ['an error', { ...says('No such row.'), isError: true }, '{"error":"No such row."}'],
])('shows the model %s', async (_, result, shown) => {
  const { run, seen } = await start({ answer: () => result });
  await run('look');
  expect(seen()).toEqual(typeof shown === 'string' ? shown : expect.stringMatching(shown));
});

describe('a server that is down', () => {
  it('fails its own listing, while other toolsets work', { tags: 'system' }, async () => {
    const gone = await startMcpServer();
    gone.close();
    const toolsets = {
      demo: { type: 'demo' },
      crm: { type: 'mcp', url: gone.url },
      missing: { type: 'mcp', command: './not-installed' },
      crashing: { type: 'mcp', command: process.execPath, args: ['-e', 'console.error("no config")'] },
    };
    const { run, gateway } = await startWithTools(toolsets);
    const tools = Object.keys(toolsets).map((label) => ({ type: 'mcp', server_label: label }));
    const response = await run('refund', { order: 'A7', amount: 5 }, { tools });
    expect(itemsOf(response, 'mcp_list_tools').map(({ error }) => JSON.stringify(error ?? null))).toEqual([
      'null',
      expect.stringMatching(/crm.*unavailable.*ECONNREFUSED/),
      expect.stringMatching(/missing.*command was not found/),
      expect.stringMatching(/crashing.*unavailable/),
    ]);
    expect(itemsOf(response, 'mcp_call')).toMatchObject([{ name: 'refund', status: 'completed' }]);
    expect(gateway.logs).toContainEqual(expect.objectContaining({ stderr: 'no config\n' }));
  });

  it('fails a call to a tool that it had listed', async () => {
    const { server, list, run } = await start();
    await list();
    server.close();
    const response = await run('look');
    expect(JSON.stringify(itemsOf(response, 'mcp_call')[0].error)).toContain('ECONNREFUSED');
    expect(textOf(response)).toBe('Done.');
  });
});

it("keeps two servers' tools and the client's apart when all have one name", async () => {
  const open = await startMcpServer({ tools: [listed('lookup', { description: 'open' })] });
  const gated = await startMcpServer({ tools: [listed('lookup', { description: 'gated' })] });
  const { gateway, upstream, request } = await startWithTools({
    open: { type: 'mcp', url: open.url, approval: { lookup: 'never' } },
    gated: { type: 'mcp', url: gated.url, approval: { lookup: 'always' } },
  });
  const callOf = (owner) =>
    call(toolsOffered(upstream).find((tool) => tool.description === owner).name, { owner });
  upstream.reply(
    () => callOf('open'),
    () => callOf('gated'),
    () => callOf('client'),
  );
  const tools = [
    { type: 'mcp', server_label: 'open' },
    { type: 'mcp', server_label: 'gated' },
    { type: 'function', name: 'lookup', description: 'client', parameters: { type: 'object' } },
  ];
  const { body } = await gateway.create(request({ tools }));
  expect(body.suspension.calls).toMatchObject([{ toolset: 'gated', name: 'lookup' }]);
  expect(gated.calls).toEqual([]);
  const resumed = await gateway.resume(body.id, { approved: true });
  expect(open.calls).toMatchObject([{ name: 'lookup', arguments: { owner: 'open' } }]);
  expect(gated.calls).toMatchObject([{ name: 'lookup', arguments: { owner: 'gated' } }]);
  expect(itemsOf(resumed.body, 'function_call')).toMatchObject([
    { name: 'lookup', arguments: '{"owner":"client"}' },
  ]);
});
