import { once } from 'node:events';
import { request } from 'node:http';
import { expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { startIdentityProvider } from '../support/identity-provider.ts';
import { get, refund } from '../support/shop.ts';
import {
  FILE_KEYS,
  keysAt,
  OTHER_OWNER,
  OWNER,
  REVIEWER,
  refusal,
  startWithOwners,
  statusWith,
} from './support.ts';

const toolsets = { vault: { type: 'demo', tenants: ['bank'] } };

it('names the mistake in a key, and stores nothing', async () => {
  const { gateway, keys } = await startWithOwners({ toolsets });
  await keys.issue('app');
  const before = await keys.list();
  for (const [fields, ...expected] of [
    [{ role: ['caller'] }, 400, 'invalid_value', 'role', 'did you mean "roles"'],
    [{ expire_at: '2099-01-01' }, 400, 'invalid_value', 'expire_at', 'did you mean "expires_at"'],
    [{ ttl: '1d' }, 400, 'invalid_value', 'ttl', 'expires_at'],
    [{ limit: null }, 400, 'invalid_value', 'limit', 'did you mean "limits"'],
    [{ limits: { usd_per_dya: null } }, 400, 'invalid_value', 'limits.usd_per_dya', 'usd_per_day'],
    [{ roles: ['reviwer'] }, 400, 'invalid_value', 'roles[0]', 'reviewer'],
    [{ limits: { usd_per_day: -1 } }, 400, 'invalid_value', 'limits.usd_per_day', 'more than 0'],
    [
      { client_tools: { Bash: { when: 'args.(' } } },
      400,
      'invalid_value',
      'client_tools',
      'Bash: `when` is not valid CEL',
    ],
    [{ client_tools: { Bash: null } }, 400, 'invalid_value', 'client_tools.Bash', 'always, never'],
    [{ client_tools: { Bash: { reviewers: null } } }, 400, 'invalid_value', 'client_tools.Bash.reviewers'],
    [{ hold: 30 }, 400, 'invalid_value', 'hold', 'unit'],
    [{ name: 'a b' }, 400, 'invalid_value', 'name'],
    [{ name: 'gateway' }, 400, 'invalid_value', 'name'],
    [{ toolsets: ['shpo'] }, 400, 'invalid_value', 'toolsets[0]', '"shop"'],
    [{ toolsets: ['vault'] }, 400, 'invalid_value', 'toolsets[0]', 'no toolset is named'],
    [{ allowed_toolsets: ['vault'] }, 400, 'invalid_value', 'allowed_toolsets[0]', 'no toolset is named'],
    [{ key: 'chosen' }, 400, 'invalid_value', 'key', 'chooses'],
    [{ key_sha256: 'a'.repeat(64) }, 400, 'invalid_value', 'key_sha256', 'chooses'],
    [{ expires_at: 1 }, 400, 'invalid_value', 'expires_at', 'future'],
    [{ expires_at: Date.now() + 60_000 }, 400, 'invalid_value', 'expires_at', 'Unix seconds'],
    [{ person: 'x'.repeat(20_000) }, 400, 'limit_exceeded', null, 'bytes'],
    [{ tenant: 'bank' }, 403, 'permission_denied', 'tenant'],
    [{ roles: ['admin'] }, 403, 'permission_denied', 'roles', 'every tenant'],
  ]) {
    expect(await keys.create({ name: 'new', ...fields })).toMatchObject(refusal(...expected));
    expect(await keys.update('app', fields)).toMatchObject(refusal(...expected));
  }
  expect(await keys.create({})).toMatchObject(refusal(400, 'missing_required_parameter', 'name'));
  expect(await keys.create({ name: 'bank-ops' })).toMatchObject(refusal(409, 'key_exists', 'name'));
  for (const body of [{ overlap: 60 }, { overlap: '31d' }, { overlapp: '1h' }])
    expect((await keys.rotate('app', body)).body.error.message).toContain('overlap');
  expect((await gateway.request('POST', '/v1/keys/app/rotate?overlap=1h', {}, { key: OWNER })).status).toBe(
    400,
  );
  expect((await keys.create({ name: 'new', toolsets: ['vaul'] })).body.error.message).not.toContain('vault');
  expect(await keys.list()).toEqual(before);
  expect((await get(gateway, '/v1/audit', { key: OWNER })).data).toHaveLength(1);
});

it("shows an owner nothing of another tenant's keys, whose names it may use", async () => {
  const { gateway, keys } = await startWithOwners();
  const key = await keys.issue('app');
  const bank = keysAt(gateway, OTHER_OWNER);
  for (const name of ['app', 'rita'])
    for (const answer of [bank.read(name), bank.update(name, {}), bank.rotate(name), bank.remove(name)])
      expect((await answer).status).toBe(404);
  expect((await bank.list()).data.map(({ name }) => name)).toEqual(['bank-ops']);
  expect((await get(gateway, '/v1/audit', { key: OTHER_OWNER })).data).toEqual([]);
  expect(await get(gateway, '/v1/key', { key: await bank.issue('app') })).toMatchObject({ tenant: 'bank' });
  await bank.remove('app');
  expect(await get(gateway, '/v1/key', { key })).toMatchObject({ tenant: 'shop' });
});

it('issues no key on a gateway without keys', async () => {
  const keys = keysAt(await startGateway(), null);
  expect(await keys.create({ name: 'app' })).toMatchObject(
    refusal(403, 'permission_denied', null, 'without keys'),
  );
});

it("keeps an owner's keys within the owner's own models and toolsets", async () => {
  const confined = { allowed_models: ['support'], allowed_toolsets: [] };
  const lead = { name: 'lead', key: 'lead', tenant: 'shop', roles: ['owner'], ...confined };
  const { gateway, keys } = await startWithOwners({ keys: [...FILE_KEYS, lead] });
  await keys.issue('wide');
  const own = keysAt(gateway, 'lead');
  await own.issue('narrow', confined);
  for (const [answer, param] of [
    [own.create({ name: 'a' }), 'allowed_models'],
    [own.update('narrow', { allowed_models: ['main/*'] }), 'allowed_models'],
    [own.update('narrow', { allowed_toolsets: null }), 'allowed_toolsets'],
    [own.update('narrow', { toolsets: ['shop'] }), 'toolsets'],
    [own.rotate('wide'), 'allowed_models'],
  ])
    expect(await answer).toMatchObject(refusal(403, 'permission_denied', param));
});

it('counts an owner, their keys, and the keys of those, as one voter', async () => {
  const approval = { refund: { approvals: 2 } };
  const olga = { name: 'olga', key: 'olga', tenant: 'shop', roles: ['reviewer'], person: 'olga@example.com' };
  const others = [
    olga,
    { name: 'app', key: 'app', tenant: 'shop' },
    { name: 'ops2', key: 'ops2', tenant: 'shop', roles: ['owner'] },
  ];
  const { gateway, keys, ask, ledger } = await startWithOwners({ approval, keys: [...FILE_KEYS, ...others] });
  const reviewer = (person) => ({ roles: ['reviewer'], person });
  const deputy = keysAt(gateway, await keys.issue('deputy', { roles: ['owner'] }));
  await keysAt(gateway, 'ops2').issue('taken', reviewer('cy@example.com'));
  const puppets = [
    await keys.issue('one', reviewer('ann@example.com')),
    await deputy.issue('two', reviewer('bob@example.com')),
    (await keys.rotate('taken')).body.key,
    'olga',
  ];
  const { id } = await ask([refund()], {}, { key: 'app' });
  for (const key of puppets) expect((await gateway.resume(id, { approved: true }, { key })).status).toBe(202);
  expect(ledger()).toEqual([]);
  expect((await get(gateway, '/v1/suspensions?decided_by=ops', { key: REVIEWER })).data).toEqual([]);
  expect((await gateway.resume(id, { approved: true }, { key: REVIEWER })).body.status).toBe('completed');
  expect(ledger()).toHaveLength(1);
});

it("does not take two of one owner's keys for separate people", async () => {
  const { gateway, keys, ask } = await startWithOwners({ approval: { refund: { separate: true } } });
  const { id } = await ask([refund()], {}, { key: await keys.issue('app') });
  const key = await keys.issue('checker', { roles: ['reviewer'] });
  expect(await gateway.resume(id, { approved: true }, { key })).toMatchObject({
    status: 403,
    body: { error: { message: expect.stringContaining('or its issuer') } },
  });
  expect((await gateway.resume(id, { approved: true }, { key: REVIEWER })).body.status).toBe('completed');
});

it('issues nothing for an owner who was withdrawn while the body was on its way', async () => {
  const { gateway, keys } = await startWithOwners();
  const headers = { authorization: `Bearer ${OWNER}`, expect: '100-continue' };
  const slow = request(`${gateway.url}/v1/keys`, { method: 'POST', headers });
  await once(slow, 'continue');
  await gateway.reload({ keys: FILE_KEYS.slice(1) });
  const [answer] = await once(slow.end('{"name":"left-behind"}'), 'response');
  expect(answer.resume().statusCode).toBe(401);
  await gateway.reload({});
  expect((await keys.read('left-behind')).status).toBe(404);
});

it('lets an owner rotate the key that it asks with', async () => {
  const { gateway, keys } = await startWithOwners();
  const old = await keys.issue('deputy', { roles: ['owner'] });
  const { key } = (await keysAt(gateway, old).rotate('deputy')).body;
  expect([await statusWith(gateway, old), await statusWith(gateway, key)]).toEqual([401, 200]);
});

it('lets a person who is an owner issue the first key of a tenant', async () => {
  const provider = await startIdentityProvider({ accounts: { olga: { groups: ['owners'] } } });
  const people = [{ group: 'owners', tenants: ['lab'], roles: ['owner'] }];
  const keys = [{ name: 'metrics', key: 'metrics', roles: ['admin'] }];
  const gateway = await startGateway({ ...provider.config, keys, people });
  const { callback, cookie } = await provider.authorize('olga');
  const back = await fetch(callback, { redirect: 'manual', headers: { cookie } });
  const headers = { cookie: back.headers.getSetCookie()[1].split(';')[0], origin: gateway.url };
  const { body } = await gateway.request('POST', '/v1/keys', { name: 'first' }, { headers });
  expect(body.created_by).toMatch(/^olga@/);
  expect(await get(gateway, '/v1/key', { key: body.key })).toMatchObject({ name: 'first', tenant: 'lab' });
  const metrics = await get(gateway, '/metrics', { key: 'metrics' });
  expect(metrics).toMatch(/sluice_pending_suspensions\{tenant="lab"/);
  expect(metrics).toContain('key="first"');
});

it('refuses to page after a name, which would give the first page for ever', async () => {
  const { gateway } = await startWithOwners();
  const answer = await gateway.request('GET', '/v1/keys?after=ops', undefined, { key: OWNER });
  expect(answer).toMatchObject(refusal(400, 'invalid_value', 'after', 'last_id'));
});
