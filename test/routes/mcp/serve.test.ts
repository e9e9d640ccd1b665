import { request } from 'node:http';
import { describe, expect, it } from 'vitest';
import { systemClock } from '../../../src/protocol/clock.ts';
import { keyOf } from '../../support/desk.ts';
import { startGateway } from '../../support/gateway.ts';
import { SERVED_KEYS, startServedShop, VERSIONS, wordsOf } from '../../support/served-shop.ts';
import { lookup, refund } from '../../support/shop.ts';
import { listed, says, startMcpServer } from '../../tools/support/mcp-servers.ts';

const HEADERS = { 'content-type': 'application/json', accept: 'application/json, text/event-stream' };
const messageOf = (method, params) => ({ jsonrpc: '2.0', id: 1, method, params });
const LIST = messageOf('tools/list');

function send(gateway, body, { path = '/mcp', method = 'POST', key = keyOf('agent'), headers } = {}) {
  return gateway.fetch(gateway.url + path, {
    method,
    headers: { ...HEADERS, authorization: `Bearer ${key}`, ...headers },
    body: typeof body === 'object' ? JSON.stringify(body) : body,
  });
}

const refusalOf = async (answer) => [answer.status, (await answer.json()).error.code];
const namesOf = async (client) => (await client.listTools()).tools.map(({ name }) => name);
const asking = (...names) => ({
  type: 'ask',
  tools: Object.fromEntries(
    names.map((name) => [name, { description: 'Ask.', ask: { type: 'confirm', prompt: 'Go?' } }]),
  ),
});
const moduleOf = (tool) => `export default [{ name: 'show', inputSchema: { type: 'object' }, ${tool} }];`;
const startShowing = (tool) =>
  startServedShop(
    { toolsets: { shows: { type: 'module', path: './shows.js' } } },
    { files: { 'shows.js': moduleOf(tool) } },
  );

describe('the list of tools', () => {
  it.each(Object.keys(VERSIONS))('has their schemas and hints in the %s version', async (version) => {
    const client = await (await startServedShop()).connect({ version });
    expect(client.getNegotiatedProtocolVersion()).toBe(version === 'stateless' ? '2026-07-28' : '2025-11-25');
    expect((await client.listTools()).tools).toMatchObject([
      { name: 'lookup', inputSchema: { required: ['order'] }, annotations: { idempotentHint: true } },
      {
        name: 'refund',
        inputSchema: { required: ['order', 'amount'] },
        annotations: { idempotentHint: false },
      },
    ]);
  });

  it('serves the tools of an MCP server, with the draft that their schemas declare', async () => {
    const inputSchema = { $schema: 'http://json-schema.org/draft-07/schema#', type: 'object' };
    const server = await startMcpServer({
      tools: [{ name: 'ship', inputSchema }],
      answer: () => says('Shipped.'),
    });
    const shop = await startServedShop({ toolsets: { depot: { type: 'mcp', url: server.url } } });
    const client = await shop.connect({ path: '/mcp/depot' });
    expect((await client.listTools()).tools).toMatchObject([{ name: 'ship', inputSchema }]);
    await client.callTool({ name: 'ship' });
    expect(server.calls).toEqual([]);
    await shop.decide({ approved: true });
    expect(wordsOf(await client.callTool({ name: 'ship' }))).toBe('Shipped.');
  });

  it('has only what is served, and what the key and its tenant may use, and no other can be called', async () => {
    const keys = [
      ...SERVED_KEYS,
      { name: 'narrow', key: keyOf('narrow'), allowed_toolsets: ['open', 'unserved'], toolsets: ['shop'] },
      { name: 'north', key: keyOf('north'), tenant: 'north', allowed_toolsets: ['northern'] },
    ];
    const toolsets = {
      open: asking('a'),
      unserved: asking('b'),
      northern: { ...asking('c'), tenants: ['north'] },
      wide: asking('d'),
    };
    const shop = await startServedShop({
      keys,
      toolsets,
      mcp: { serve: ['shop', 'open', 'northern', 'wide'] },
    });
    const allowed = {
      agent: ['lookup', 'refund', 'a', 'd'],
      narrow: ['lookup', 'refund', 'a'],
      north: ['c'],
    };
    for (const [name, tools] of Object.entries(allowed)) {
      const client = await shop.connect({ key: keyOf(name) });
      expect(await namesOf(client)).toEqual(tools);
      for (const name of ['a', 'b', 'c', 'd', 'unserved__b'].filter((each) => !tools.includes(each)))
        await expect(client.callTool({ name })).rejects.toMatchObject({ code: -32602 });
    }
    expect(await namesOf(await shop.connect({ path: '/mcp/open' }))).toEqual(['a']);
    for (const name of ['unserved', 'northern', 'wide', 'constructor'])
      expect(
        await refusalOf(await send(shop.gateway, LIST, { path: `/mcp/${name}`, key: keyOf('narrow') })),
      ).toEqual([404, 'not_found']);
  });

  it('names tools that clash by their toolsets, and such a name works after the clash', async () => {
    const shop = await startServedShop({ toolsets: { desk: asking('lookup') } });
    const client = await shop.connect();
    expect(await namesOf(client)).toEqual(['shop__lookup', 'refund', 'desk__lookup']);
    await expect(client.callTool(lookup())).rejects.toThrow('call shop__lookup or desk__lookup');
    await shop.gateway.reload({ mcp: { serve: ['shop'] } });
    expect(wordsOf(await client.callTool({ ...lookup(), name: 'shop__lookup' }))).toBe('A7 was paid');
  });

  it('goes without a toolset that is down, and says so', async () => {
    const gone = await startGateway();
    await gone.close();
    const shop = await startServedShop({ toolsets: { down: { type: 'mcp', url: `${gone.url}/mcp` } } });
    const { tools, _meta } = await (await shop.connect()).listTools();
    expect(tools).toHaveLength(2);
    expect(_meta['sluice/warnings']).toEqual([expect.stringContaining('"down" is unavailable')]);
    for (const answer of [
      send(shop.gateway, LIST, { path: '/mcp/down' }),
      send(shop.gateway, messageOf('tools/call', { name: 'its_tool' })),
    ])
      expect(await refusalOf(await answer)).toEqual([503, 'toolset_unavailable']);
  });
});

describe('the route', () => {
  it('says what to configure, and the configuration names a toolset that is mistyped', async () => {
    const answer = await send(await startGateway(), LIST);
    expect([answer.status, (await answer.json()).error.message]).toEqual([
      404,
      expect.stringContaining('mcp.serve'),
    ]);
    await expect(startServedShop({ mcp: { serve: ['shpo'] } })).rejects.toThrow(
      /mcp\.serve.*no toolset is named "shpo".*shop/,
    );
  });

  it('says where it is when its URL is mistyped', async () => {
    const gateway = await startGateway();
    for (const path of ['/v1/mcp', '/mcp/shop/', '/mcp/shop/sse', '/sse', '/MCP']) {
      const { error } = await (await send(gateway, LIST, { path })).json();
      expect(error.message).toContain('at /mcp and /mcp/NAME');
    }
  });

  it("needs a caller's key, and a body within the limits that is exact", async () => {
    const { gateway, paid } = await startServedShop({ limits: { body: 500 } });
    const huge =
      '{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"refund","arguments":{"order":"A7","amount":9007199254740993}}}';
    const answers = [
      send(gateway, LIST, { key: 'wrong' }),
      send(gateway, LIST, { key: keyOf('alice') }),
      send(gateway, LIST, { headers: { 'sluice-tenant': 'north' } }),
      send(gateway, messageOf('tools/call', refund(5, { order: 'x'.repeat(500) }))),
      send(gateway, '{"jsonrpc":'),
      send(gateway, ''),
      send(gateway, huge),
      send(gateway, LIST, { headers: { 'content-type': 'text/plain' } }),
    ];
    expect(await Promise.all(answers.map(async (answer) => refusalOf(await answer)))).toEqual([
      [401, 'invalid_api_key'],
      [403, 'permission_denied'],
      [403, 'permission_denied'],
      [413, 'request_too_large'],
      [400, 'invalid_json'],
      [400, -32600],
      [400, 'invalid_value'],
      [415, -32000],
    ]);
    expect(paid()).toEqual([]);
  });

  it.each(['/mcp', '/mcp/shop'])('%s takes only POST', async (path) => {
    const { gateway } = await startServedShop();
    for (const method of ['GET', 'DELETE']) {
      const { status, headers } = await send(gateway, undefined, { method, path });
      expect([status, headers.get('allow')]).toEqual([405, 'POST']);
    }
  });

  it('without keys, answers no other page and no other host', async () => {
    const { gateway } = await startServedShop({ keys: [] });
    const statusWith = (headers) =>
      new Promise((resolve) => {
        const options = { method: 'POST', headers: { ...HEADERS, ...headers } };
        request(`${gateway.url}/mcp`, options, (answer) => resolve(answer.resume().statusCode)).end(
          JSON.stringify(LIST),
        );
      });
    const tries = [{}, { origin: 'https://shop.example' }, { host: 'shop.example' }];
    expect(await Promise.all(tries.map(statusWith))).toEqual([200, 403, 403]);
  });

  it("counts new calls against the key's requests, and not their repeats", async () => {
    const keys = [{ ...SERVED_KEYS[0], limits: { requests_per_minute: 1 } }];
    const now = Date.now();
    const clock = { ...systemClock, now: () => now };
    const { gateway, ledger } = await startServedShop({ keys }, { clock });
    const first = await send(gateway, messageOf('tools/call', refund()));
    expect(first.headers.get('x-ratelimit-remaining-requests')).toBe('0');
    await first.text();
    expect(await (await send(gateway, messageOf('tools/call', refund()))).text()).toContain(
      'waits for a person',
    );
    const refused = await send(gateway, messageOf('tools/call', lookup()));
    expect(refused.headers.has('retry-after')).toBe(true);
    expect(await refusalOf(refused)).toEqual([429, 'rate_limit_exceeded']);
    expect(ledger()).toEqual([]);
  });

  it("keeps a slot of the key's for as long as the tool runs", { tags: 'system' }, async () => {
    const keys = [{ ...SERVED_KEYS[0], limits: { concurrent_runs: 1 } }];
    const shop = await startServedShop({ keys, store: { lease: '1s' } });
    const client = await shop.connect();
    const slow = client.callTool(lookup('A7', { gate: 'slow' }));
    await expect.poll(shop.ledger).toHaveLength(1);
    await new Promise((resolve) => setTimeout(resolve, 1500));
    await expect(client.callTool(lookup('B8'))).rejects.toThrow('rate_limit_exceeded');
    shop.open('slow');
    await slow;
    expect(wordsOf(await client.callTool(lookup('B8')))).toBe('B8 was paid');
  });
});

describe('the stream of a call that waits', () => {
  const startWaiting = () => startServedShop({ mcp: { hold: '1m' }, server: { heartbeat: '20ms' } });

  it('is kept alive for a client that asks for no progress', async () => {
    const { gateway } = await startWaiting();
    const reader = (await send(gateway, messageOf('tools/call', refund()))).body.getReader();
    expect(Buffer.from((await reader.read()).value).toString()).toMatch(/^:/);
    await reader.cancel();
  });

  it('has progress again and again', { tags: 'system' }, async () => {
    const shop = await startWaiting();
    const heard = [];
    const answer = (await shop.connect()).callTool(refund(), {
      onprogress: ({ message }) => heard.push(message),
    });
    await expect
      .poll(() => heard.filter((message) => message.includes('Waiting for a person')).length)
      .toBeGreaterThan(2);
    await shop.decide({ approved: true });
    expect((await answer).isError).toBe(false);
  });
});

describe('a result', () => {
  it('comes for each call of a batch, beside the refusal of another', async () => {
    const { gateway } = await startServedShop();
    const batch = [lookup(), { name: 'absent' }].map((params, id) => ({
      ...messageOf('tools/call', params),
      id,
    }));
    const text = await (await send(gateway, batch)).text();
    expect(text).toContain('A7 was paid');
    expect(text).toContain('There is no tool named');
  });

  it('has images and files as blocks, and what has no block as its JSON', async () => {
    const parts = [
      { type: 'input_text', text: 'Look.' },
      { type: 'input_image', image_url: 'data:image/png;base64,AAAA' },
      { type: 'input_file', filename: 'a b.pdf', file_data: 'data:application/pdf;base64,BBBB' },
      { type: 'input_image', image_url: 'https://shop.example/a.png' },
      { type: 'input_image', image_url: 'data:image/png;base64,not base64!' },
    ];
    const shop = await startShowing(`execute: () => 0, toModelOutput: () => (${JSON.stringify(parts)})`);
    expect((await (await shop.connect()).callTool({ name: 'show' })).content).toEqual([
      { type: 'text', text: 'Look.' },
      { type: 'image', mimeType: 'image/png', data: 'AAAA' },
      {
        type: 'resource',
        resource: { uri: 'attachment:a%20b.pdf', mimeType: 'application/pdf', blob: 'BBBB' },
      },
      ...parts.slice(3).map((part) => ({ type: 'text', text: JSON.stringify(part) })),
    ]);
  });

  it.each(Object.keys(VERSIONS))(
    "keeps a server's structure across a restart, in the %s version",
    { tags: 'system' },
    async (version) => {
      const structuredContent = { parcel: { id: 7 } };
      const outputSchema = { type: 'object', required: ['parcel'] };
      const server = await startMcpServer({
        tools: [listed('ship', { outputSchema })],
        answer: () => ({ ...says('Shipped.'), structuredContent }),
      });
      const shop = await startServedShop({ toolsets: { depot: { type: 'mcp', url: server.url } } });
      const ship = async () => {
        const client = await shop.connect({ version });
        await client.listTools();
        return client.callTool({ name: 'ship' });
      };
      await ship();
      await shop.decide({ approved: true });
      await shop.gateway.close();
      await shop.another();
      expect(await ship()).toMatchObject({ ...says('Shipped.\n{"parcel":{"id":7}}'), structuredContent });

      // The client would refuse this, had it been given the output schema.
      await ship();
      await shop.decide({ output: 'Sent by hand.' });
      const byHand = await ship();
      expect([wordsOf(byHand), byHand.structuredContent]).toEqual(['Sent by hand.', undefined]);
    },
  );

  it("comes after the tool's own progress", async () => {
    const shop = await startShowing(
      `async *execute() { yield 'one'; yield { message: 'two' }; yield { done: 3 }; return 'Shown.'; }`,
    );
    const heard = [];
    const answer = await (await shop.connect()).callTool(
      { name: 'show' },
      { onprogress: (each) => heard.push(each) },
    );
    expect(wordsOf(answer)).toBe('Shown.');
    expect(heard).toMatchObject(
      ['one', 'two', '{"done":3}'].map((message, index) => ({ message, progress: index + 1 })),
    );
  });
});
