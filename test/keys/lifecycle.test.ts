import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Metrics } from '../../src/telemetry/metrics/metrics.ts';
import { DAY, MINUTE, stillClock } from '../access/support.ts';
import { get, refund } from '../support/shop.ts';
import { describeEachStore } from '../support/stores.ts';
import {
  FILE_KEYS,
  keysAt,
  OWNER,
  plain,
  REVIEWER,
  refusal,
  SOON,
  startWithOwners,
  statusWith,
} from './support.ts';

describeEachStore('an issued key', (storeConfig) => {
  it('is made, changed, rotated and deleted for every instance, and the audit log tells of each', async () => {
    const { gateway, another, keys } = await startWithOwners(storeConfig());
    const second = await another();
    const limits = { usd_per_day: 5, requests_per_minute: 100 };
    const { body: made, headers } = await keys.create({ name: 'app', limits, hold: '30s' });
    expect(made).toMatchObject({
      tenant: 'shop',
      roles: ['caller'],
      source: 'api',
      created_by: 'ops',
      hold: '30s',
    });
    expect(headers['cache-control']).toBe('no-store');
    const { key, ...shown } = made;
    expect((await keysAt(second).read('app')).body).toEqual(shown);
    expect((await second.create(plain, { key })).status).toBe(200);

    const patch = { allowed_models: ['support'], limits: { usd_per_day: null }, hold: null };
    const { body: changed } = await keys.update('app', patch);
    expect([changed.limits, changed.hold]).toEqual([{ requests_per_minute: 100 }, undefined]);
    await expect.poll(async () => (await second.create(plain, { key })).status, SOON).toBe(403);

    const { key: next } = (await keys.rotate('app')).body;
    expect([await statusWith(gateway, key), await statusWith(gateway, next)]).toEqual([401, 200]);
    expect(await statusWith(await another(), next)).toBe(200);

    expect((await keys.remove('app')).body).toMatchObject({ id: made.id, deleted: true });
    await expect.poll(() => statusWith(second, next), SOON).toBe(401);
    expect(await keys.remove('app')).toMatchObject(refusal(404, 'key_not_found', null));

    const { data } = await get(gateway, '/v1/audit?type=key.*&order=asc', { key: OWNER });
    expect(data.map(({ type, settings }) => [type, settings && JSON.parse(settings)])).toEqual([
      ['key.created', { limits, hold: '30s' }],
      ['key.updated', patch],
      ['key.rotated', { overlap: '0s' }],
      ['key.deleted', undefined],
    ]);
    for (const entry of data)
      expect(entry).toMatchObject({ actor: 'ops', person: 'olga@example.com', name: 'app' });
  });

  it('is made once when the same request reaches two instances, and no other change is lost', async () => {
    const { gateway, another, keys } = await startWithOwners(storeConfig());
    const owners = [keys, keysAt(await another())];
    const answers = await Promise.all(
      ['same', 'same', 'a', 'b'].map((name, at) => owners[at % 2].create({ name })),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 200, 409]);
    expect(answers.find(({ status }) => status === 409)).toMatchObject(
      refusal(409, 'key_exists', 'name', 'rotate it'),
    );
    await Promise.all([owners[0].update('a', { groups: ['x'] }), owners[1].update('a', { hold: '1s' })]);
    expect((await keys.read('a')).body).toMatchObject({ groups: ['x'], hold: '1s' });
    expect((await get(gateway, '/v1/audit?type=key.created', { key: OWNER })).data).toHaveLength(3);
  });
});

it("lists the tenant's keys in pages, with the file's, which cannot be changed", async () => {
  const { keys } = await startWithOwners();
  await keys.issue('app');
  const first = await keys.list('?limit=2');
  const rest = await keys.list(`?after=${first.last_id}`);
  expect([first.has_more, rest.has_more]).toEqual([true, false]);
  const all = [...first.data, ...rest.data];
  expect(all.map(({ name, source }) => `${name} ${source}`)).toEqual(['app api', 'rita file', 'ops file']);
  expect(JSON.stringify(all)).not.toMatch(/key-of|sk-sluice|sha256/);
  for (const answer of [keys.update('rita', {}), keys.rotate('rita'), keys.remove('rita')])
    expect(await answer).toMatchObject(refusal(409, 'key_read_only', null));
});

it('keeps no value in the store or the log', async () => {
  const { gateway, keys } = await startWithOwners();
  const values = [await keys.issue('findable'), (await keys.rotate('findable', { overlap: '1h' })).body.key];
  for (const key of values) expect((await gateway.create(plain, { key })).status).toBe(200);
  const mistaken = await keys.read(values[1]);
  await gateway.close();
  const files = readdirSync(gateway.directory, { recursive: true, withFileTypes: true }).filter((it) =>
    it.isFile(),
  );
  const stored = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1')).join();
  expect(stored).toContain('findable');
  for (const value of values)
    expect(stored + JSON.stringify([gateway.logs, mistaken.body])).not.toContain(value);
});

it('ends an old value with its overlap, which a repeated rotation does not cut short, and a key with its expiry', async () => {
  const clock = stillClock();
  const { gateway, keys } = await startWithOwners({}, { clock });
  const values = [await keys.issue('app', { expires_at: '2040-02-01' })];
  const statuses = () => Promise.all(values.map((key) => statusWith(gateway, key)));
  const rotate = async (overlap) => values.push((await keys.rotate('app', { overlap })).body.key);
  await rotate('10m');
  clock.skip(MINUTE);
  await rotate('10m');
  expect((await keys.read('app')).body.overlap_ends_at).toBe(clock.now() / 1000 + 600);
  expect(await statuses()).toEqual([200, 200, 200]);
  clock.skip(9 * MINUTE);
  expect(await statuses()).toEqual([401, 200, 200]);
  await rotate('0s');
  expect(await statuses()).toEqual([401, 401, 401, 200]);

  clock.skip(2 * DAY);
  expect(await gateway.create(plain, { key: values[3] })).toMatchObject(
    refusal(401, 'invalid_api_key', null, 'expired'),
  );
  expect((await keys.update('app', { groups: ['a'] })).body.status).toBe('expired');
  expect((await keys.update('app', { expires_at: null })).body.status).toBe('active');
  expect(await statuses()).toEqual([401, 401, 401, 200]);

  for (let count = 0; count < 10; count++) await rotate('1h');
  expect(await keys.rotate('app', { overlap: '1h' })).toMatchObject(
    refusal(400, 'limit_exceeded', 'overlap'),
  );
});

it('lets a waiting run go on after a rotation', async () => {
  const { gateway, keys, ask, ledger } = await startWithOwners();
  const waiting = await ask([refund()], {}, { key: await keys.issue('app') });
  const { key } = (await keys.rotate('app')).body;
  expect((await gateway.resume(waiting.id, { approved: true }, { key })).body.status).toBe('completed');
  expect(ledger()).toHaveLength(1);
});

const inFile = { keys: [...FILE_KEYS, { name: 'app', key: 'in-file', tenant: 'shop' }] };

it.each([
  ['an issued key', 'an issued key'],
  ['an issued key', 'a key in the file'],
  ['a key in the file', 'an issued key'],
])('gives no waiting run of %s to %s that takes its name', async (first, second) => {
  const { gateway, keys, ask, ledger } = await startWithOwners();
  const make = (kind) =>
    kind === 'an issued key' ? keys.issue('app') : gateway.reload(inFile).then(() => 'in-file');
  const waiting = await ask([refund()], {}, { key: await make(first) });
  await (first === 'an issued key' ? keys.remove('app') : gateway.reload({}));
  for (const key of [await make(second), REVIEWER])
    expect(await gateway.resume(waiting.id, { approved: true }, { key })).toMatchObject(
      refusal(409, 'suspension_stale', null, "key 'app' has gone"),
    );
  expect(ledger()).toEqual([]);
  const cancelled = await gateway.request(
    'POST',
    `/v1/responses/${waiting.id}/cancel`,
    {},
    { key: REVIEWER },
  );
  expect(cancelled.status).toBe(200);
});

it('is disabled while the file has its name or lacks its tenant, and the log says so', async () => {
  const { gateway, keys } = await startWithOwners();
  const key = await keys.issue('app');
  await gateway.reload(inFile);
  expect(gateway.logs).toContainEqual(
    expect.objectContaining({ msg: 'An issued key is disabled', key: 'app' }),
  );
  expect(await gateway.create(plain, { key })).toMatchObject(
    refusal(401, 'invalid_api_key', null, 'disabled'),
  );
  expect((await keys.read('app')).body).toMatchObject({
    status: 'disabled',
    problems: ['a key in the configuration now has its name'],
  });
  await gateway.reload({ keys: FILE_KEYS.filter(({ tenant }) => tenant !== 'shop') });
  expect(await statusWith(gateway, key)).toBe(401);
  await gateway.reload({});
  expect(await statusWith(gateway, key)).toBe(200);
});

it('tells of a toolset that a reload removed, and can still be changed and rotated', async () => {
  const { gateway, keys, config } = await startWithOwners({ toolsets: { questions: { type: 'demo' } } });
  const key = await keys.issue('app', { toolsets: ['questions'] });
  await gateway.reload({ toolsets: { shop: config.toolsets.shop } });
  const problems = [expect.stringContaining('toolsets[0]: no toolset is named "questions"')];
  expect(gateway.logs).toContainEqual(expect.objectContaining({ key: 'app', tenant: 'shop', problems }));
  expect((await gateway.create(plain, { key })).body.gateway.warnings).toEqual([
    expect.stringContaining('no toolset "questions"'),
  ]);
  expect((await keys.update('app', { groups: ['a'] })).body).toMatchObject({ status: 'active', problems });
  expect((await keys.rotate('app', { overlap: '1h' })).status).toBe(200);
  expect((await keys.update('app', { toolsets: null })).body.problems).toEqual([]);
  expect((await gateway.create(plain, { key })).status).toBe(200);
});

it('has a label of its own in the metrics, until there are a thousand', () => {
  const metrics = new Metrics();
  const labelOf = (name, issuers) => metrics.keyLabel({ tenant: 'shop', name, issuers });
  const labels = Array.from({ length: 1001 }, (_, count) => labelOf(`app${count}`, ['ops']));
  expect([...labels.slice(-2), labelOf('app0', ['ops']), labelOf('in-file')]).toEqual([
    'app999',
    '(other)',
    'app0',
    'in-file',
  ]);
});
