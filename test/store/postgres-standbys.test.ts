// @module-tag system
import { describe, expect, it } from 'vitest';
import { freshSchema, hasPostgres, sharedPostgres } from '../support/postgres.ts';
import { startPrimaryAndStandby } from '../support/postgres-topologies.ts';
import { get, startShop, textOf } from '../support/shop.ts';
import { eventually, forThisTest, job, note, openInstance, put, refusedFor } from './fixtures.ts';

const DURABLE = { durable: true };
const UNCONFIRMED = refusedFor('did not confirm the write');
const WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";

async function startShopOn(group) {
  const shop = await startShop({ store: { url: group.url }, secret: 's'.repeat(32) });
  const { gateway } = shop;
  return {
    ...shop,
    approve: ({ id }) => gateway.resume(id, { approved: true }),
    statusOf: async ({ suspension }) => (await get(gateway, `/v1/suspensions/${suspension.id}`)).status,
    async failOver() {
      await group.failOver();
      await eventually(async () => expect((await gateway.request('GET', '/readyz')).status).toBe(200));
    },
  };
}

describe.skipIf(!hasPostgres)('promoting a standby', { timeout: 120_000 }, () => {
  it('loses no decision that was acknowledged, and runs no tool twice, if it is synchronous', async () => {
    const group = await forThisTest(startPrimaryAndStandby());
    // Durable writes must wait even where the server's own default would not.
    await group.primary.configure('synchronous_commit', 'off');
    const { ask, approve, statusOf, failOver, ledger } = await startShopOn(group);
    const [early, late] = [await ask(), await ask()];
    expect((await approve(early)).status).toBe(200);
    const decided = await statusOf(early);

    await group.standby.kill();
    expect((await approve(late)).body.error).toMatchObject({ message: UNCONFIRMED.message });
    expect(ledger()).toHaveLength(1);

    await failOver();
    expect([await statusOf(early), await statusOf(late)]).toEqual([decided, 'pending']);
    expect(decided).not.toBe('pending');
    for (const response of [early, late]) expect(textOf((await approve(response)).body)).toBe('Done.');
    expect(ledger()).toHaveLength(2);
  });

  it('forgets a decision if it is not, as the manual warns', async () => {
    const group = await forThisTest(startPrimaryAndStandby({ isSynchronous: false }));
    const { ask, approve, statusOf, failOver } = await startShopOn(group);
    const response = await ask();
    const [{ written }] = await group.primary.admin('SELECT pg_current_wal_lsn() AS written');
    const caughtUp = () =>
      group.primary.admin('SELECT FROM pg_stat_replication WHERE flush_lsn >= $1', [written]);
    await eventually(async () => expect(await caughtUp()).toHaveLength(1));
    await group.standby.kill();
    expect((await approve(response)).status).toBe(200);
    await failOver();
    expect(await statusOf(response)).toBe('pending');
  });
});

describe.skipIf(!hasPostgres)('while the synchronous standby is away', { timeout: 120_000 }, () => {
  it('nothing that rests on a write which it lacks is acknowledged, and plain work goes on', async () => {
    const group = await forThisTest(startPrimaryAndStandby());
    const { primary, standby } = group;
    const config = { url: group.url, pool: 4 };
    const [{ store }, other] = [await openInstance(config), await openInstance({ url: group.url })];
    const decide = ({ commit }) => commit('acme', [put('decision', { ifRevision: 0 })], DURABLE);
    await standby.kill();

    // PostgreSQL itself calls a commit done when its wait is cancelled.
    const cancelled = expect(decide(store)).rejects.toMatchObject(UNCONFIRMED);
    await eventually(async () =>
      expect(await primary.admin(`SELECT pg_cancel_backend(pid) ${WAITING}`)).toHaveLength(1),
    );
    await cancelled;
    expect(await other.store.read('acme', note('decision'))).toBeDefined();

    const durables = Promise.allSettled([
      ...Array.from({ length: 10 }, (_, n) => store.commit('acme', [put(`held back ${n}`)], DURABLE)),
      decide(other.store),
      other.store.commit('acme', [put('absent', { ifRevision: 1 })], DURABLE),
      other.store.confirm('decision'),
      other.store.commit('acme', [{ op: 'delete', ...note('gone') }], { erase: true }),
      other.jobs.schedule(job('x'), 0),
      other.store.ping(),
    ]);
    const plain = store.commit('acme', [put('plain')]);
    expect(await Promise.race([plain, durables])).toBe(true);
    expect(await durables).toMatchObject(Array(16).fill({ reason: UNCONFIRMED }));
    expect(await store.read('acme', note('held back 0'))).toBeUndefined();
    await eventually(async () => expect(await primary.admin(`SELECT ${WAITING}`)).toEqual([]));

    await standby.restart();
    await group.replicated();
    expect(await decide(store)).toBe(false);
  });
});

describe.skipIf(!hasPostgres)('store.replicas', () => {
  it('refuses durable writes, unapplied, on a server that waits for no standby', async () => {
    const { url } = await sharedPostgres();
    const { store, jobs } = await openInstance({ url, schema: freshSchema(), replicas: 1 });
    const calls = [
      store.commit('acme', [put('x')], DURABLE),
      jobs.schedule(job('x'), 0),
      store.confirm('x'),
      store.ping(),
    ];
    expect(await Promise.allSettled(calls)).toMatchObject(
      Array(4).fill({ reason: refusedFor('fewer standbys than `store.replicas`') }),
    );
    expect(await store.commit('acme', [put('x', { ifRevision: 0 })])).toBe(true);
  });

  it('counts the standbys in each way of naming them', async () => {
    const { primary, url } = await forThisTest(startPrimaryAndStandby());
    const [one, two] = [await openInstance({ url, replicas: 1 }), await openInstance({ url, replicas: 2 })];
    const expectNamed = (names) =>
      eventually(async () =>
        expect(await primary.admin('SHOW synchronous_standby_names')).toEqual([
          { synchronous_standby_names: names },
        ]),
      );
    for (const names of ['walreceiver, b', 'any 1 (*)', 'FIRST 1(walreceiver, b)']) {
      await primary.configure('synchronous_standby_names', names);
      await expectNamed(names);
      await one.store.ping();
      await expect(two.store.ping()).rejects.toMatchObject(refusedFor('fewer standbys'));
    }
    for (const names of ['2 (a, b)', 'ANY 2 (a, b, c)']) {
      await primary.configure('synchronous_standby_names', names);
      await expectNamed(names);
      expect(await primary.admin('SELECT sluice.make_durable(2)')).toHaveLength(1);
      await expect(primary.admin('SELECT sluice.make_durable(3)')).rejects.toThrow(names);
    }
  });
});
