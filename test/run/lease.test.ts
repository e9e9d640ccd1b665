import { join } from 'node:path';
import { expect, it } from 'vitest';
import { systemClock as clock } from '../../src/protocol/clock.ts';
import { mintId } from '../../src/protocol/ids.ts';
import { leases } from '../../src/records/lease.ts';
import { Lease } from '../../src/run/lease.ts';
import { temporaryFolder } from '../support/folder.ts';
import { storeOf } from '../support/store-access.ts';

it('refuses an ousted holder, though a failover has let the take-over repeat its revision', async () => {
  const store = await storeOf({ store: { url: `file:${join(temporaryFolder(), 'sluice.db')}` } });
  const services = { store, clock, config: { store: { lease: 30_000 } }, jobs: { schedule: async () => {} } };
  const [tenant, id] = ['shop', mintId('resp', clock.now())];
  const leaseAfter = (previous) => new Lease({ services, tenant, id, hasResultAtStake: false }, previous);

  const first = leaseAfter(undefined);
  await first.commit('held', [], true);
  const { body } = await store.read(tenant, leases.key(id));
  await first.commit('held', [], false);
  // As a replica that missed the renewal has it.
  await store.commit(tenant, [{ op: 'delete', ...leases.key(id) }]);
  await store.commit(tenant, [{ op: 'put', ...leases.key(id), body, expiresAt: null }]);

  const second = leaseAfter(await leases.read(store, tenant, id));
  expect(await second.commit('held', [], true)).toBe(true);
  expect((await leases.read(store, tenant, id)).revision).toBe(2);
  expect([await first.commit('held', [], true), await second.commit('held', [], true)]).toEqual([
    false,
    true,
  ]);
});
