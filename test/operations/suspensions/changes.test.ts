import { describe, expect, it } from 'vitest';
import { linesOf } from '../../support/api.ts';
import { temporaryFolder } from '../../support/folder.ts';
import { startGateway } from '../../support/gateway.ts';
import { calls, declared, get, refund, startShop, textOf } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { startUpstream } from '../../support/upstream.ts';

const app = { name: 'app', key: 'app-key', tenant: 'shop' };
const lead = { name: 'lead', key: 'lead-key', tenant: 'shop', roles: ['reviewer'] };
const CLERK = { type: 'agent', description: 'A clerk', model: 'main/m', toolsets: ['shop'] };
const AS_LEAD = { key: lead.key };

describeEachStore('an approval that waits through a change', (storeConfig) => {
  const start = (more) => startShop({ ...storeConfig(), keys: [app, lead], ...more }, { key: app.key });

  it.each([
    ['value', { key: 'new-key' }, 'app'],
    ['name', { name: 'checkout' }, 'checkout'],
  ])("of its key's %s runs, as that key", async (_, change, name) => {
    const shop = await start();
    const { id } = await shop.ask();
    shop.upstream.reply(calls(refund(300)));
    const changed = await shop.another({ keys: [{ ...app, ...change }, lead] });
    const { body } = await changed.resume(id, { approved: true }, AS_LEAD);
    expect([shop.ledger().length, body.suspension.requested_by]).toEqual([1, name]);
  });

  it.each([
    [
      'its toolset',
      declared(),
      { keys: [{ ...app, allowed_toolsets: [] }, lead] },
      /may not use the toolset/,
    ],
    ['its attachment', {}, { models: { support: { targets: ['main/m'] } } }, /no longer attached/],
    ['its model', {}, { keys: [{ ...app, allowed_models: ['main/*'] }, lead] }, /support/],
    ['the role of caller', {}, { keys: [{ ...app, roles: ['reviewer'] }, lead] }, /no longer a caller/],
  ])('does not run once its key has lost %s', async (_, fields, change, cause) => {
    const shop = await start();
    const { id } = await shop.ask([refund()], fields);
    const { status, body } = await (await shop.another(change)).resume(id, { approved: true }, AS_LEAD);
    expect([status, body.error.message, shop.ledger()]).toEqual([409, expect.stringMatching(cause), []]);
  });

  it('goes on without a toolset that was revoked, and says so', async () => {
    const shop = await start();
    const { id } = await shop.ask();
    shop.upstream.reply(calls(refund(5)));
    const revoked = await shop.another({ models: { support: { targets: ['main/m'] } } });
    const { body } = await revoked.resume(id, { approved: false });
    expect(body.gateway.warnings).toEqual([expect.stringContaining('goes on without it')]);
    expect([shop.upstream.requests.at(-1).body.tools, shop.ledger()]).toEqual([undefined, []]);
  });

  it('is decided under the policy of today', async () => {
    const shop = await start();
    const { id } = await shop.ask();
    const approval = { refund: { decided_by: 'reviewer', editable: false } };
    const stricter = await shop.another({ toolsets: { shop: { ...shop.config.toolsets.shop, approval } } });
    const edit = { approved: true, arguments: { order: 'A7', amount: 9 } };
    expect((await stricter.resume(id, { approved: true })).status).toBe(403);
    expect((await stricter.resume(id, edit, AS_LEAD)).body.error.message).toContain('no longer editable');
    expect((await stricter.resume(id, { approved: true }, AS_LEAD)).status).toBe(200);
  });

  it("is asked for again if it was the caller's own, and the policy has come to need a reviewer", async () => {
    const shop = await start();
    const { id, suspension } = await shop.ask([refund(250), refund(300), refund(400)]);
    const [own, leads, last] = suspension.calls.map(({ call_id }) => call_id);
    await shop.gateway.resume(id, { call_id: own, approved: true });
    await shop.gateway.resume(id, { call_id: leads, approved: true }, AS_LEAD);
    const approval = { refund: { decided_by: 'reviewer' } };
    const stricter = await shop.another({ toolsets: { shop: { ...shop.config.toolsets.shop, approval } } });
    const { body } = await stricter.resume(id, { call_id: last, approved: false });
    expect(body.suspension.calls).toMatchObject([{ call_id: own, decided_by: 'reviewer', decision: null }]);
    expect(shop.ledger().map(({ args }) => args.amount)).toEqual([300]);
  });

  it.each([
    ['model has changed runs', { clerk: { ...CLERK, model: 'main/other' } }, true, 'Done.'],
    ['toolset has gone is told as rejected', {}, false, expect.stringContaining('rejected')],
  ])('inside a sub-agent whose %s', async (_, toolsets, approved, told) => {
    const shop = await start({ toolsets: { clerk: CLERK }, alias: { toolsets: ['clerk'] } });
    shop.upstream.reply(calls({ name: 'clerk', arguments: { input: 'Refund A7.' } }));
    const { id } = await shop.ask();
    const models = { support: { targets: ['main/m'], toolsets: Object.keys(toolsets) } };
    const changed = await shop.another({
      models,
      toolsets: { shop: shop.config.toolsets.shop, ...toolsets },
    });
    await changed.resume(id, { approved });
    expect([shop.resultsSeen(), shop.ledger().length]).toEqual([[told], Number(approved)]);
  });

  it('outlives the turns before it, and so does the chain that goes on from it', async () => {
    const { store, secret } = storeConfig();
    const brief = await start({ store: { ...store, retention: '1s' }, secret });
    const before = (await brief.gateway.create(brief.request({ input: 'Hello.' }))).body;
    const { id, output } = await brief.ask([refund()], { ...declared(), previous_response_id: before.id });
    await expect
      .poll(async () => (await get(brief.gateway, `/v1/responses/${before.id}`)).error)
      .toBeTruthy();

    const gateway = await brief.another({ store });
    const input = [{ type: 'mcp_approval_response', approval_request_id: output.at(-1).id, approve: true }];
    const { body } = await gateway.create({ ...declared(), previous_response_id: id, input });
    await gateway.create({ model: 'main/m', previous_response_id: body.id, input: 'Thanks.' });
    expect(linesOf(brief.upstream.requests.at(-1))).toEqual([
      'user: Hello.',
      'assistant: Done.',
      'user: Refund A7.',
      'assistant: refund()',
      'tool: refunded 250 on A7',
      'assistant: Done.',
      'user: Thanks.',
    ]);
  });

  it('keeps its conversation from expiring', async () => {
    const { store, secret } = storeConfig();
    const shop = await start({ store: { ...store, conversation_retention: '2s' }, secret });
    const { conversations } = shop.gateway.client;
    const { id: conversation } = await conversations.create();
    await shop.ask([refund()], { conversation });
    await conversations.update(conversation, { metadata: { topic: 'refund' } });
    const idle = await conversations.create();
    await expect
      .poll(async () => (await get(shop.gateway, `/v1/conversations/${idle.id}`)).error)
      .toBeTruthy();
    expect((await conversations.retrieve(conversation)).metadata).toEqual({ topic: 'refund' });
  });
});

describe('an approval whose tool has changed', () => {
  const ZOD = 'order: z.string(), amount: z.number()';
  const zod = (members) => `z.object({ ${members} })`;
  const open = (properties) => JSON.stringify({ type: 'object', properties: { order: {}, ...properties } });

  async function approveAcross(before, after) {
    const upstream = await startUpstream();
    upstream.reply(calls(refund()), 'Done.');
    const directory = temporaryFolder();
    const start = (inputSchema) => {
      const tools = `import { z } from 'zod';
        export default [{ name: 'refund', approval: 'always', inputSchema: ${inputSchema}, execute: (args) => args }];`;
      const config = {
        providers: { main: upstream.provider },
        models: { support: { targets: ['main/m'], toolsets: ['shop'] } },
        toolsets: { shop: { type: 'module', path: './tools.ts' } },
      };
      return startGateway(config, { directory, files: { 'tools.ts': tools } });
    };
    const first = await start(before);
    const { id, suspension } = (await first.create({ model: 'support', input: 'Refund.' })).body;
    await first.close();
    const gateway = await start(after);
    return {
      gateway,
      id,
      shown: suspension.calls[0].arguments,
      ...(await gateway.resume(id, { approved: true })),
    };
  }

  it.each([
    ['a new description', zod(ZOD), zod(`${ZOD}.describe('In euros')`)],
    ['a new option', zod(ZOD), zod(`${ZOD}, note: z.string().optional()`)],
    ['a limit that it keeps to', zod(ZOD), zod(`${ZOD}.max(1000)`)],
    [
      'a computed default',
      ...Array(2).fill(zod(`${ZOD}, ref: z.string().default(() => crypto.randomUUID())`)),
    ],
    ['the same schema in JSON', zod(ZOD), open({ amount: { type: 'number' } })],
  ])('runs as it was shown, after %s', async (_, before, after) => {
    const { body, shown } = await approveAcross(before, `${after} /* changed */`);
    expect([textOf(body), JSON.parse(body.gateway.tool_calls[0].output)]).toEqual([
      'Done.',
      JSON.parse(shown),
    ]);
  });

  it.each([
    ['a limit that it breaks', zod(ZOD), zod(`${ZOD}.max(100)`)],
    ['a new transform', zod(ZOD), zod(`${ZOD}.transform((euros) => euros * 100)`)],
    ['a new default, which nobody saw', zod(ZOD), zod(`${ZOD}, currency: z.string().default('JPY')`)],
    ['an argument that is dropped', zod(ZOD), zod('order: z.string(), cents: z.number().optional()')],
    ['an argument that is no longer known', open({ amount: {} }), open({ cents: {} })],
    [
      "a change to the service's default",
      open({ amount: {}, live: { default: false } }),
      open({ amount: {}, live: { default: true } }),
    ],
  ])('is refused, and can be rejected, after %s', async (_, before, after) => {
    const { gateway, id, body } = await approveAcross(before, after);
    expect(body.error.code).toBe('suspension_stale');
    expect(textOf((await gateway.resume(id, { approved: false })).body)).toBe('Done.');
  });
});
