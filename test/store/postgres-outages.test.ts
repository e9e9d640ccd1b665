// @module-tag system
import { describe, expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';
import { freshSchema, hasPostgres, holdLocks, sharedPostgres, startPostgres } from '../support/postgres.ts';
import { startShop, textOf } from '../support/shop.ts';
import {
  append,
  eventually,
  forThisTest,
  HOUR,
  newId,
  note,
  openInstance,
  put,
  refusedFor,
} from './fixtures.ts';
import { expectRefusalsAtOnce, openBusyInstance } from './outage-checks.ts';

const secret = 's'.repeat(32);
const untilAway = ({ store }) => eventually(() => expect(store.available).toBe(false));

describe.skipIf(!hasPostgres)('when PostgreSQL', () => {
  it('is down at the start, and then crashes, the store refuses at once and comes back by itself', async () => {
    const postgres = await forThisTest(startPostgres());
    await postgres.kill();
    const instance = await openBusyInstance({ url: postgres.url });
    await expectRefusalsAtOnce(instance);
    await expect(instance.store.ping()).rejects.toMatchObject(refusedFor('cannot be reached'));
    await postgres.restart();
    await instance.expectWorking();

    await instance.store.commit('acme', [put('plain')]);
    await postgres.kill();
    await untilAway(instance);
    await expectRefusalsAtOnce(instance);
    await postgres.restart();
    await instance.expectWorking();
    expect(await instance.store.read('acme', note('plain'))).toBeDefined();
    const other = await openInstance({ url: postgres.url });
    other.store.publish('news', 'from another');
    await eventually(() => expect(instance.heard).toContain('from another'));
  });

  it('restarts, a suspension waits through it and is resumed once', async () => {
    const postgres = await forThisTest(startPostgres());
    const { gateway, ask, ledger } = await startShop({ store: { url: postgres.url }, secret });
    const { id } = await ask();
    await postgres.kill();
    const refused = await gateway.resume(id, { approved: true });
    expect([refused.status, refused.body.error.code, ledger()]).toEqual([503, 'store_unavailable', []]);
    await postgres.restart();
    await eventually(async () => expect((await gateway.request('GET', '/readyz')).status).toBe(200));
    expect(textOf((await gateway.resume(id, { approved: true })).body)).toBe('Done.');
    expect(ledger()).toHaveLength(1);
  });

  it('freezes, calls in flight fail and later ones do not wait', async () => {
    const postgres = await forThisTest(startPostgres());
    const instance = await openBusyInstance({ url: postgres.url });
    await instance.expectWorking();
    postgres.freeze();
    await expect(instance.store.read('acme', note('x'))).rejects.toMatchObject(refusedFor('does not answer'));
    await untilAway(instance);
    await expectRefusalsAtOnce(instance);
    postgres.thaw();
    await instance.expectWorking();
  });

  it('turns read-only, or has no connection left, readiness says so', async () => {
    const postgres = await forThisTest(startPostgres());
    const gateway = await startGateway({ store: { url: postgres.url }, secret });
    const expectReadiness = (text) =>
      eventually(async () =>
        expect((await gateway.request('GET', '/readyz')).body.error?.message ?? 'ready').toContain(text),
      );
    await postgres.configure('default_transaction_read_only', 'on');
    await expectReadiness('read-only');
    await postgres.configure('default_transaction_read_only', 'off');
    await expectReadiness('ready');

    await postgres.admin('ALTER ROLE gateway CONNECTION LIMIT 0');
    await postgres.admin("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'gateway'");
    await expectReadiness('limit of connections');
    await postgres.admin('ALTER ROLE gateway CONNECTION LIMIT -1');
    await expectReadiness('ready');
  });
});

describe.skipIf(!hasPostgres)('on a busy PostgreSQL', () => {
  async function open(more) {
    const postgres = await sharedPostgres();
    const schema = freshSchema();
    return { postgres, schema, ...(await openInstance({ url: postgres.url, schema, ...more })) };
  }

  it('a full pool refuses with the reason, applies none of what it refused, and leaves nothing waiting', async () => {
    const { postgres, schema, store } = await open({ pool: 2 });
    await store.commit('acme', [put('x')]);
    const release = await holdLocks(postgres, `SELECT FROM ${schema}.records FOR UPDATE`);
    const waiting = async () =>
      (
        await postgres.admin(
          "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND strpos(query, $1) > 0",
          [schema],
        )
      ).length;

    const outcomes = await Promise.allSettled(
      Array.from({ length: 12 }, () => store.commit('acme', [put('x')])),
    );
    expect(outcomes).toContainEqual({
      status: 'rejected',
      reason: expect.objectContaining(refusedFor('`store.pool`')),
    });
    expect(outcomes.filter(({ status }) => status === 'fulfilled')).toEqual([]);
    expect(store.available).toBe(true);
    await eventually(async () => expect(await waiting()).toBe(0));
    await release();
    expect(await store.commit('acme', [put('x', { ifRevision: 1 })])).toBe(true);
  });

  it('expiry goes in small transactions, and past a row that is in use', async () => {
    const { postgres, schema, store, clock } = await open();
    const expiresAt = clock.now() + HOUR;
    await postgres.admin(`
      CREATE TABLE ${schema}.deleted (name text, transaction xid8 DEFAULT pg_current_xact_id());
      GRANT ALL ON ${schema}.deleted TO gateway;
      CREATE FUNCTION ${schema}.note() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN INSERT INTO ${schema}.deleted VALUES (TG_TABLE_NAME); RETURN NULL; END';
      CREATE TRIGGER note AFTER DELETE ON ${schema}.records FOR EACH ROW EXECUTE FUNCTION ${schema}.note();
      CREATE TRIGGER note AFTER DELETE ON ${schema}.log_entries FOR EACH ROW EXECUTE FUNCTION ${schema}.note()`);
    const first = newId();
    await store.commit('acme', [put('in use', { labels: ['l'], expiresAt: expiresAt - 1 })]);
    await store.commit('acme', [
      append(first, Array(5000).fill('e'), expiresAt),
      ...Array.from({ length: 700 }, () => put(newId(first), { labels: ['l'], expiresAt })),
    ]);
    await store.charge('acme', 'key', [{ counter: 'c', amount: 1, expiresAt }]);
    const rowsLeft = async () =>
      (
        await postgres.admin(
          ['records', 'listings', 'log_entries', 'shares']
            .map((table) => `SELECT count(*)::int FROM ${schema}.${table}`)
            .join(' UNION ALL '),
        )
      ).map(({ count }) => count);

    const release = await holdLocks(postgres, `SELECT FROM ${schema}.records WHERE id = 'in use' FOR UPDATE`);
    clock.skip(HOUR);
    await eventually(async () => expect(await rowsLeft()).toEqual([1, 1, 0, 0]));
    await release();
    await eventually(async () => expect(await rowsLeft()).toEqual([0, 0, 0, 0]));
    const largest = await postgres.admin(`
      SELECT name, max(count)::int FROM (SELECT name, count(*) FROM ${schema}.deleted GROUP BY name, transaction) AS batches
      GROUP BY name ORDER BY name`);
    expect(largest).toEqual([
      { name: 'log_entries', max: 2000 },
      { name: 'records', max: 200 },
    ]);
  });
});
