import { describe, expect, it } from 'vitest';
import { spawnGateway } from '../support/process.ts';
import { calls, get, lookup, refund, startShop, textOf } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import { listed, startMcpServer } from '../tools/support/mcp-servers.ts';
import { startService } from '../tools/support/service.ts';

const user = (content) => ({ role: 'user', content });
const keys = [
  { name: 'app', key: 'app-key', tenant: 'shop' },
  { name: 'lead', key: 'lead-key', tenant: 'shop', roles: ['reviewer'] },
];
const AS_LEAD = { key: 'lead-key' };
const LACKS = [
  ['the toolset', { toolsets: {}, models: { support: { targets: ['main/m'] } } }, /toolset "shop"/],
  ['the attachment', { models: { support: { targets: ['main/m'] } } }, /no longer attached/],
  ['the alias', { models: {} }, /support/],
  ['the key', { keys: keys.slice(1) }, /key 'app'/],
  ['the secret', { secret: 'x'.repeat(32) }, /secret/],
];
const read = (gateway, id) => get(gateway, `/v1/responses/${id}`, AS_LEAD);
const warningsOf = async (gateway, id) => (await read(gateway, id)).gateway.warnings;

describeEachStore('an instance that lacks', (storeConfig) => {
  const start = (more, options) =>
    startShop(
      { ...storeConfig(), keys, server: { shutdown_grace: '50ms' }, ...more },
      { key: 'app-key', takenOver: true, ...options },
    );

  /** Leaves a background run in the queue, about to ask its model again. */
  async function handOver(shop) {
    shop.upstream.reply(calls(lookup()), () => {}, calls(refund(5)));
    const { id } = (await shop.gateway.create(shop.request({ background: true }))).body;
    await expect.poll(() => shop.upstream.requests).toHaveLength(2);
    await shop.gateway.close();
    return id;
  }

  it.each(LACKS)('%s says why a run waits, and leaves it to one that has it', async (_, changes, cause) => {
    const shop = await start();
    const id = await handOver(shop);
    const lacking = await shop.another(changes);
    await expect.poll(() => warningsOf(lacking, id)).toEqual([expect.stringMatching(cause)]);
    expect(lacking.logs.filter(({ msg }) => /leaves it to another/.test(msg))).toHaveLength(1);
    expect([(await read(lacking, id)).status, shop.upstream.requests.length]).toEqual(['in_progress', 2]);

    await shop.another();
    await expect.poll(async () => (await read(lacking, id)).status).toBe('completed');
    expect([await warningsOf(lacking, id), shop.resultsSeen()]).toEqual([
      [],
      ['A7 was paid', 'refunded 5 on A7'],
    ]);
  });

  it.each(LACKS)('%s can still cancel the run', async (_, changes) => {
    const shop = await start();
    const id = await handOver(shop);
    const lacking = await shop.another(changes);
    const { body } = await lacking.request('POST', `/v1/responses/${id}/cancel`, undefined, AS_LEAD);
    expect([body.status, shop.upstream.requests.length]).toEqual(['cancelled', 2]);
  });

  it.each(LACKS)('%s takes a rejection', async (_, changes) => {
    const shop = await start();
    const { id } = await shop.ask();
    const { status, body } = await (await shop.another(changes)).resume(id, { approved: false }, AS_LEAD);
    expect([status, textOf(body), shop.ledger()]).toEqual([200, 'Done.', []]);
    expect(shop.resultsSeen()).toEqual([expect.stringContaining('rejected')]);
  });

  it('the key answers a rejection with the waiting run, if no other takes it', async () => {
    const shop = await start();
    const { id } = await shop.ask();
    await shop.gateway.close();
    const lacking = await shop.another({ keys: keys.slice(1) });
    const { body } = await lacking.resume(id, { approved: false }, AS_LEAD);
    expect([body.status, body.gateway.warnings]).toEqual(['queued', [expect.stringContaining("key 'app'")]]);
    expect((await read(lacking, id)).suspension.status).toBe('resumed');
  });

  it('the toolset keeps an approval that a rejection beside it has released', async () => {
    const shop = await start();
    const { id, suspension } = await shop.ask([refund(250), refund(300)]);
    const [first, second] = suspension.calls.map(({ call_id }) => call_id);
    await shop.gateway.resume(id, { call_id: first, approved: true });
    await shop.gateway.close();
    const lacking = await shop.another(LACKS[0][1]);
    const { body } = await lacking.resume(id, { call_id: second, approved: false, background: true });
    await expect.poll(() => warningsOf(lacking, body.id)).toHaveLength(1);
    await shop.another();
    await expect.poll(async () => (await read(lacking, body.id)).status).toBe('completed');
    expect(shop.ledger().map(({ args }) => args.amount)).toEqual([250]);
  });

  it('the toolset still asks about a call that was cut off, on its own terms, and takes the answer', {
    tags: 'system',
  }, async () => {
    const { store, secret } = storeConfig();
    const approval = { refund: { when: 'false', decided_by: 'reviewer' } };
    const shop = await start({ store: { ...store, lease: '1s' }, secret, approval }, { start: spawnGateway });
    const { id } = await shop.ask([refund(5, { gate: 'g' })], { background: true });
    await expect.poll(shop.ledger).toHaveLength(1);
    await shop.gateway.kill();
    const lacking = await shop.another(LACKS[0][1]);
    await expect
      .poll(async () => (await read(lacking, id)).suspension?.calls)
      .toMatchObject([{ kind: 'recovery', decided_by: 'reviewer', risk: 'high' }]);
    const [{ call_id }] = (await read(lacking, id)).suspension.calls;
    const { body } = await lacking.resume(id, { call_id, output: 'It went through.' }, AS_LEAD);
    expect([textOf(body), shop.resultsSeen()]).toEqual(['Done.', ['It went through.']]);
  });
});

describe('an approved call that cannot start', () => {
  async function approve(answer) {
    const service = await startService(answer);
    const tools = { wire: { description: 'Wire money', url: `${service.url}/wire` } };
    const toolsets = { bank: { type: 'http', tools, approval: { wire: 'always' } } };
    const shop = await startShop({ toolsets, alias: { toolsets: ['bank'] } });
    const first = await shop.ask([{ name: 'wire' }]);
    if (!answer) service.close();
    return { shop, service, first, again: (await shop.gateway.resume(first.id, { approved: true })).body };
  }

  it('is asked about again, with the cause, and then runs once', async () => {
    const { shop, service, again } = await approve();
    expect([again.status, again.suspension.calls[0].prompt]).toEqual([
      'incomplete',
      expect.stringContaining('ECONNREFUSED'),
    ]);
    await service.restart();
    expect(textOf((await shop.gateway.resume(again.id, { approved: true })).body)).toBe('Done.');
    expect([shop.resultsSeen(), service.requests.length]).toEqual([['ok'], 1]);
  });

  it.each([
    [401, 'incomplete'],
    [429, 'incomplete'],
    [403, 'completed'],
    [503, 'completed'],
  ])('or that its service refuses with %i leaves the response %s', async (code, status) => {
    expect((await approve((_, response) => response.writeHead(code).end())).again.status).toBe(status);
  });

  it('is asked about again when an MCP server turns it away', async () => {
    const intercept = (request, response) => request.rpc === 'tools/call' && response.writeHead(401).end();
    const server = await startMcpServer({ tools: [listed('wire')], intercept });
    const shop = await startShop({ toolsets: { bank: { type: 'mcp', url: server.url } } });
    const { id } = await shop.ask([{ name: 'wire' }], {
      model: 'main/m',
      tools: [{ type: 'mcp', server_label: 'bank' }],
    });
    const { body } = await shop.gateway.resume(id, { approved: true });
    expect([body.status, body.suspension.calls[0].prompt]).toEqual([
      'incomplete',
      expect.stringContaining('401'),
    ]);
  });

  it('is superseded by a later turn, like any question', async () => {
    const { shop, first, again } = await approve();
    await shop.gateway.create(
      shop.request({ input: [user('Wire it.'), ...first.output, user('Make it 150.')] }),
    );
    expect(shop.resultsSeen()).toEqual([expect.stringContaining('did not run')]);
    expect((await shop.gateway.resume(again.id, { approved: true })).status).toBe(410);
  });

  it('fails its response at the third approval', async () => {
    const { shop, again } = await approve();
    const third = (await shop.gateway.resume(again.id, { approved: true })).body;
    const { status, body } = await shop.gateway.resume(third.id, { approved: true });
    expect([status, body.error.message]).toEqual([503, expect.stringContaining('did not run')]);
    expect((await get(shop.gateway, '/v1/suspensions?status=pending')).data).toEqual([]);
  });
});
