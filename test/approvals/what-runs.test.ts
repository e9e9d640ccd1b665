import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { spawnGateway } from '../support/process.ts';
import { calls, get, refund, startShop, textOf } from '../support/shop.ts';
import { startWithModule } from '../tools/support/app.ts';

const echo = (schema) =>
  startWithModule(
    `{ name: 'act', inputSchema: ${schema}, approval: { editable: true }, execute: (args) => JSON.stringify(args) }`,
  );
const WIPE = "z.object({ env: z.string().default('prod') })";
const PING = { tools: [{ type: 'function', name: 'ping' }] };

describe('the arguments that a person sees', () => {
  it.each([
    ['a default, and no unknown key', WIPE, { environment: 'test' }, { env: 'prod' }],
    ['a nested default', `z.object({ all: z.array(${WIPE}) })`, { all: [{}] }, { all: [{ env: 'prod' }] }],
    [
      'a value that is transformed once',
      `${WIPE}.extend({ cents: z.number().transform((n) => n * 100) })`,
      { cents: 2 },
      { env: 'prod', cents: 2 },
      { env: 'prod', cents: 200 },
    ],
    [
      'keys that a transform renames',
      'z.object({ a: z.number() }).transform(({ a }) => ({ b: a }))',
      { a: 1 },
      { a: 1 },
      { b: 1 },
    ],
  ])('are those that run, with %s', async (_, schema, given, shown, run = shown) => {
    const app = await echo(schema);
    const { id, suspension } = await app.run('act', given);
    expect(JSON.parse(suspension.calls[0].arguments)).toEqual(shown);
    await app.gateway.resume(id, { approved: true });
    expect(JSON.parse(app.seen())).toEqual(run);
  });

  it('cannot be edited to a key that the tool would drop', async () => {
    const app = await echo(WIPE);
    const { id } = await app.run('act', { env: 'prod' });
    const { status, body } = await app.gateway.resume(id, { approved: true, arguments: { enw: 'test' } });
    expect([status, body.error.message]).toEqual([400, expect.stringContaining('no argument "enw"')]);
  });

  it.each([
    ['1234567890123456789', false],
    ['[-12345678901234567890123]', false],
    ['1000000000000000000', true],
    ['"1234567890123456789"', true],
    ['0.12345678901234567', true],
    ['6.02e23', true],
  ])('never hold a rounded integer: is %s passed on? %s', async (value, isPassed) => {
    const app = await echo("{ type: 'object' }");
    const { suspension } = await app.run('act', `{"id":${value}}`);
    expect(suspension !== undefined).toBe(isPassed);
    if (!isPassed) expect(app.seen()).toContain('too many digits');
  });
});

it('lets no other caller decide on a run, or resume it after a failure', async () => {
  const keys = [
    { name: 'app', key: 'app-key' },
    { name: 'widget', key: 'widget-key' },
  ];
  const shop = await startShop({ keys }, { key: 'app-key' });
  const { id } = await shop.ask();
  const asWidget = (id, body) => shop.gateway.resume(id, body, { key: 'widget-key' });
  expect([(await asWidget(id, { approved: true })).status, shop.ledger()]).toEqual([403, []]);
  shop.upstream.reply({ status: 400, body: { error: { message: 'No.' } } });
  const failed = (await shop.gateway.resume(id, { approved: true })).body.error.response_id;
  expect((await asWidget(failed)).status).toBe(403);
  expect(textOf((await shop.gateway.resume(failed)).body)).toBe('Done.');
});

it('holds the responses of a key that has a hold', async () => {
  const shop = await startShop({ keys: [{ name: 'app', key: 'k', hold: '1m' }] }, { key: 'k' });
  shop.upstream.reply(calls(refund()));
  const stream = await shop.gateway.open('/v1/responses', shop.request());
  const { id } = (await stream.until((event) => event.response?.suspension)).response;
  await shop.gateway.resume(id, { approved: true });
  expect((await stream.rest()).response).toMatchObject({ id, status: 'completed' });
});

it('runs nothing inside a sub-agent that has lost the toolset, and tells it of the rejection', async () => {
  const billing = { type: 'agent', model: 'support', description: 'Refunds.' };
  const shop = await startShop(
    { models: { boss: { targets: ['main/m'], toolsets: ['billing'] } }, toolsets: { billing } },
    { directory: temporaryFolder() },
  );
  shop.upstream.reply(calls({ name: 'billing', arguments: { input: 'Go.' } }), calls(refund(50)));
  const { id } = await shop.ask([refund()], { model: 'boss' });
  const changed = await shop.another({
    toolsets: { ...shop.config.toolsets, billing: { ...billing, model: 'main/m' } },
  });
  expect((await changed.resume(id, { approved: true })).body.error.code).toBe('suspension_stale');
  await changed.resume(id, { approved: false });
  expect(shop.upstream.requests.at(-2).text).toContain('A person rejected');
  expect(shop.ledger()).toMatchObject([{ args: { amount: 50 } }]);
});

it("does not take a form's short answer for the result of the client's own tool", async () => {
  const tools = { env: { description: 'Asks where.', ask: { type: 'text', prompt: 'Where?' } } };
  const shop = await startShop({
    toolsets: { forms: { type: 'ask', tools } },
    alias: { toolsets: ['forms'] },
  });
  const { id } = await shop.ask([{ name: 'env' }, { name: 'ping' }], PING);
  const { status, body } = await shop.gateway.resume(id, { output: 'prod' });
  expect([status, body.calls.map(({ decision }) => decision?.output)]).toEqual([202, ['prod', undefined]]);
});

it('refuses a supplied result over the limit, and goes on waiting', async () => {
  const shop = await startShop({ limits: { tool_result: 1000 } });
  const { id } = await shop.ask();
  expect((await shop.gateway.resume(id, { output: 'x'.repeat(2000) })).body.error.message).toContain(
    'limits.tool_result',
  );
  expect((await shop.gateway.resume(id, { output: 'x' })).status).toBe(200);
});

it("goes on after an expiry that rejects, also beside the client's own call", async () => {
  const shop = await startShop({ approval: { refund: { expires_in: '50ms', on_expiry: 'reject' } } });
  const { suspension } = await shop.ask([refund(), { name: 'ping' }], PING);
  await expect.poll(shop.resultsSeen).toEqual(Array(2).fill(expect.stringContaining('Nobody decided')));
  expect((await get(shop.gateway, `/v1/suspensions/${suspension.id}`)).status).toBe('expired');
});

describe('a careless tool module', { tags: 'system' }, () => {
  function startWith(execute, config) {
    const source = `export default [{ name: 'act', idempotent: true, execute() { ${execute} } }];`;
    const toolsets = { careless: { type: 'module', path: './careless.js' } };
    const options = { start: spawnGateway, directory: temporaryFolder({ 'careless.js': source }) };
    return startShop({ ...config, toolsets, alias: { toolsets: ['careless'] } }, options);
  }

  it('that forgets to await a failure is logged, and ends nothing', async () => {
    const shop = await startWith("Promise.reject(new Error('audit log down'));");
    expect(textOf(await shop.ask([{ name: 'act' }]))).toBe('Done.');
    await expect.poll(shop.gateway.output).toContain('audit log down');
    expect((await shop.gateway.request('GET', '/readyz')).status).toBe(200);
  });

  it('that ends the process takes only so many instances with it', { timeout: 120_000 }, async () => {
    const shop = await startWith('process.exit(9);', { store: { lease: '1s' } });
    const { id } = await shop.ask([{ name: 'act' }], { background: true });
    await shop.gateway.exited;
    for (let crash = 0; crash < 5; crash++) await (await shop.another()).exited;
    const survivor = await shop.another();
    await expect
      .poll(async () => (await get(survivor, `/v1/responses/${id}`)).suspension?.calls, { timeout: 30_000 })
      .toMatchObject([{ name: 'act', kind: 'recovery' }]);
    expect((await survivor.request('GET', '/readyz')).status).toBe(200);
  });
});

it('fails a run that has been through too many crashes', { tags: 'system', timeout: 120_000 }, async () => {
  const shop = await startShop(
    { store: { lease: '1s' } },
    { start: spawnGateway, directory: temporaryFolder() },
  );
  shop.upstream.always({ text: 'Half', ending: 'hang' });
  const { id } = (await shop.gateway.create(shop.request({ background: true }))).body;
  let instance = shop.gateway;
  for (let crash = 1; crash <= 6; crash++) {
    await expect.poll(() => shop.upstream.requests, { timeout: 30_000 }).toHaveLength(crash);
    await instance.kill();
    instance = await shop.another();
  }
  await expect
    .poll(async () => (await get(instance, `/v1/responses/${id}`)).error?.message, { timeout: 30_000 })
    .toContain('more than 5 times');
});
