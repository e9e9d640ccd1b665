import { describe, expect, it } from 'vitest';
import { systemClock } from '../../../src/protocol/clock.ts';
import { describeEachStore } from '../../support/stores.ts';
import { bash, callsIn, POLICY, startCoder } from './support.ts';

const keys = [
  { name: 'dev', key: 'dev-key', roles: ['caller', 'auditor'] },
  { name: 'peer', key: 'peer-key' },
  { name: 'ann', key: 'ann-key', roles: ['reviewer'] },
];
const session = { session_id: 'one' };

async function startGranted(config, options, fields = session, callOptions = {}) {
  const coder = await startCoder({ keys, ...config }, { key: 'dev-key', ...options });
  const waiting = await coder.ask([bash('make')], fields, callOptions);
  expect(waiting.suspension.calls[0].remember_for).toBe(3600);
  await coder.gateway.resume(waiting.id, { approved: true, remember: true }, { key: 'ann-key' });
  const passes = async (command, ...more) => callsIn(await coder.ask([bash(command)], ...more)).length === 1;
  return { ...coder, passes };
}

describeEachStore('a grant', (storeConfig) => {
  it('covers its key, tool, rule and session, until it is ended', async () => {
    const coder = await startGranted(storeConfig());
    expect(await coder.passes('make test', session)).toBe(true);
    expect(await coder.passes('rm -r src', session)).toBe(false);
    expect(await coder.passes('make test', { session_id: 'two' })).toBe(false);
    expect(await coder.passes('make test', session, { key: 'peer-key' })).toBe(false);

    const { data } = await coder.get('/v1/grants?session_id=one', { key: 'ann-key' });
    expect(data).toMatchObject([{ key: 'dev', name: 'Bash', session_id: 'one', granted_by: 'ann' }]);
    const [{ id }] = data;
    expect((await coder.audit('call.released')).at(-1)).toMatchObject({
      outcome: 'remembered',
      grant_id: id,
    });
    const other = await coder.another();
    const end = async (key) => (await other.request('DELETE', `/v1/grants/${id}`, undefined, { key })).status;
    expect((await coder.get('/v1/grants', { key: 'peer-key' })).data).toEqual([]);
    expect([await end('peer-key'), await end('ann-key'), await end('ann-key')]).toEqual([404, 200, 404]);
    expect(await coder.passes('make test', session)).toBe(false);
    for (const type of ['grant.created', 'grant.revoked'])
      expect(await coder.audit(type)).toMatchObject([{ actor: 'ann', grant_id: id }]);
  });

  it('ends when its key is deleted, and leaves those of other keys', async () => {
    const owner = { name: 'ops', key: 'ops-key', roles: ['owner'] };
    const coder = await startGranted({ ...storeConfig(), keys: [...keys, owner] });
    const { gateway } = coder;
    const { key } = (await gateway.request('POST', '/v1/keys', { name: 'temp' }, { key: owner.key })).body;
    const waiting = await coder.ask([bash('make')], session, { key });
    await gateway.resume(waiting.id, { approved: true, remember: true }, { key: 'ann-key' });
    const holders = async () =>
      (await coder.get('/v1/grants', { key: 'ann-key' })).data.map(({ key }) => key);
    expect((await holders()).sort()).toEqual(['dev', 'temp']);

    for (const name of ['dev', 'temp'])
      await gateway.request('DELETE', `/v1/keys/${name}`, undefined, { key: owner.key });
    expect(await holders()).toEqual(['dev']);
    expect(await coder.audit('grant.revoked')).toMatchObject([{ actor: 'ops' }]);
  });
});

describe('a grant', () => {
  it('lapses after remember_for', async () => {
    let ahead = 0;
    const coder = await startGranted({}, { clock: { ...systemClock, now: () => Date.now() + ahead } });
    ahead = 59 * 60_000;
    expect(await coder.passes('make', session)).toBe(true);
    ahead = 61 * 60_000;
    expect(await coder.passes('make', session)).toBe(false);
    expect((await coder.get('/v1/grants')).data).toEqual([]);
  });

  it('outlasts a reload, but not a change to its rule', async () => {
    const coder = await startGranted();
    await coder.setPolicy({ ...POLICY, Read: 'always' });
    expect(await coder.passes('make', session)).toBe(true);
    await coder.setPolicy({ Bash: POLICY.Bash.with(2, { remember_for: '1h', decided_by: 'reviewer' }) });
    expect(await coder.passes('make', session)).toBe(false);
  });

  it("does not cover a call that a rule of the key's asks about as well", async () => {
    const client_tools = { Bash: [{ when: 'args.command.startsWith("deploy")', remember_for: '1h' }] };
    const coder = await startGranted({ keys: [{ ...keys[0], client_tools }, keys[2]] });
    const { id, suspension } = await coder.ask([bash('deploy')], session);
    expect(suspension?.status).toBe('pending');
    await coder.gateway.resume(id, { approved: true, remember: true });
    expect(await coder.passes('deploy again', session)).toBe(true);
  });

  it('does not cover arguments that are in doubt', async () => {
    const coder = await startGranted();
    const twice = { name: 'Bash', arguments: '{"command":"rm -r src","command":"make"}' };
    expect((await coder.ask([twice], session)).suspension).toBeDefined();
  });

  it.each([
    ['a header', (id) => [{}, { headers: { 'session-id': id } }]],
    ['JSON in user', (id) => [{ user: JSON.stringify({ device_id: 'd', session_id: id }) }]],
    ['the end of user', (id) => [{ user: `user_a_account__session_${id}` }]],
  ])("goes by the client's own marker: %s", async (_, marked) => {
    const coder = await startGranted({}, {}, ...marked('one'));
    expect(await coder.passes('make', ...marked('one'))).toBe(true);
    expect(await coder.passes('make', ...marked('two'))).toBe(false);
  });

  it('is refused, with the reason, for a request without a session', async () => {
    const coder = await startCoder();
    const { id } = await coder.ask([bash('make')], { user: 'customer-7' });
    const { body } = await coder.gateway.resume(id, { approved: true, remember: true });
    expect(body.error.message).toContain('a request with a session');
    expect(await coder.pending()).toHaveLength(1);
  });
});
