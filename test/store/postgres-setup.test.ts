// @module-tag system
import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { startGateway } from '../support/gateway.ts';
import { freshSchema, hasPostgres, PASSWORD, sharedPostgres } from '../support/postgres.ts';
import { hasPgBouncer, startPgBouncer, startTlsPostgres } from '../support/postgres-topologies.ts';
import { runCli } from '../support/process.ts';
import { freePort } from '../support/redis.ts';
import { startShop, textOf } from '../support/shop.ts';
import { eventually, forThisTest, listIds, note, openInstance, put, refusedFor } from './fixtures.ts';
import { openBusyInstance } from './outage-checks.ts';

const secret = 's'.repeat(32);

async function fresh() {
  const postgres = await sharedPostgres();
  const schema = freshSchema();
  return { postgres, schema, config: { url: postgres.url, schema } };
}

/** Also checks that the password is in neither the error, however deep, nor the log. */
async function expectRefused(config, cause) {
  const { store, logs, close } = await openInstance(config);
  const error = await store.commit('acme', [put('x')]).catch((thrown) => thrown);
  expect(error).toMatchObject(refusedFor(cause));
  expect(logs.join()).toContain(cause);
  expect(inspect([error, logs], { depth: null, showHidden: true })).not.toContain('hunter2');
  await close();
}

describe.skipIf(!hasPostgres)("PostgreSQL's schema", () => {
  it('is made once when instances start at the same moment', async () => {
    const { postgres, schema, config } = await fresh();
    const instances = await Promise.all(Array.from({ length: 6 }, () => openInstance(config)));
    for (const { store } of instances) await store.commit('acme', [put('x')]);
    expect(await instances[0].store.read('acme', note('x'))).toMatchObject({ revision: 6 });
    expect(instances.flatMap(({ logs }) => logs).join()).not.toContain('cannot be used');
    expect(await postgres.admin(`SELECT version FROM ${schema}.sluice_format`)).toHaveLength(1);
  });

  it("gets this version's routines in place of another's, and keeps its records", async () => {
    const { postgres, schema, config } = await fresh();
    await (await openInstance(config)).store.commit('acme', [put('x', { labels: ['l'] })]);
    await postgres.admin(
      `DROP FUNCTION ${schema}.list_by_id; UPDATE ${schema}.sluice_format SET routines = 'other'`,
    );
    expect(await listIds((await openInstance(config)).store, ['l'])).toEqual(['x']);
  });

  it('is left alone when it is newer than the code, by a running instance and a starting one', async () => {
    const { postgres, schema, config } = await fresh();
    const { store } = await openInstance(config);
    await postgres.admin(`UPDATE ${schema}.sluice_format SET version = 99, routines = 'newer'`);
    await eventually(() => expect(store.ping()).rejects.toMatchObject(refusedFor('a newer Sluice')));

    const cwd = temporaryFolder({ 'sluice.yaml': JSON.stringify({ store: config, secret }) });
    const { code, stdout, stderr } = await runCli(['serve', '--port', '0'], { cwd });
    expect([code, stderr]).toEqual([1, expect.stringContaining('upgraded its schema to version 99')]);
    expect(stdout + stderr).not.toContain('hunter2');
    expect(await postgres.admin(`SELECT * FROM ${schema}.sluice_format`)).toEqual([
      { version: 99, routines: 'newer' },
    ]);
  });

  it("is refused when it holds another program's tables, or is a keyword", async () => {
    const { postgres, schema, config } = await fresh();
    await postgres.admin(`CREATE SCHEMA ${schema} AUTHORIZATION gateway CREATE TABLE orders ()`);
    await expect(openInstance(config)).rejects.toThrow("another program's tables");
    await expect(openInstance({ ...config, schema: 'user' })).rejects.toThrow('keyword');
  });

  it('needs no more than a role that owns it, in a database of any encoding', async () => {
    const { postgres, schema, config } = await fresh();
    await postgres.admin(`CREATE DATABASE ${schema} TEMPLATE template0 ENCODING 'LATIN1'`);
    const latin = { ...config, url: config.url.replace(/gateway$/, schema) };
    await expectRefused(latin, 'credentials or permissions');
    await postgres.run(
      'psql',
      '-c',
      `CREATE SCHEMA ${schema} AUTHORIZATION gateway`,
      postgres.adminUrl.replace(/gateway$/, schema),
    );

    const [instance, other] = [await openBusyInstance(latin), await openInstance(latin)];
    await other.store.commit('😀', [put('😀', { body: '😀' })]);
    await other.jobs.schedule({ kind: 'remind', tenant: '😀', id: '😀' }, 0);
    other.store.publish('news', '😀');
    await eventually(() => expect([instance.heard, instance.ran]).toEqual([['😀'], ['😀']]));
    expect(await instance.store.read('😀', note('😀'))).toMatchObject({ body: '😀' });
  });
});

describe.skipIf(!hasPostgres)('connecting to PostgreSQL', () => {
  it.each([
    ['password', (url) => url.replace('hunter2', 'hunter22'), 'credentials'],
    ['lack of a password', (url) => url.replace(/:hunter2[^@]*/, ''), 'credentials'],
    ['user', (url) => url.replace('//gateway', '//gatway'), 'credentials'],
    ['database', (url) => `${url}s`, 'no database of that name'],
    ['port', async (url) => url.replace(/:\d+\//, `:${await freePort()}/`), 'cannot be reached'],
    ['wish for TLS', (url) => `${url}?sslmode=require`, 'does not offer TLS'],
  ])('names a mistaken %s, and never the password', async (_name, mistype, cause) => {
    const { config } = await fresh();
    expect(PASSWORD).toContain('hunter2');
    await expectRefused({ ...config, url: await mistype(config.url) }, cause);
  });

  it("keeps a record's text out of the log when a statement fails", async () => {
    const { postgres, schema, config } = await fresh();
    const gateway = await startGateway({ store: config, secret, server: { log_level: 'debug' } });
    await postgres.admin(`ALTER TABLE ${schema}.records ADD CONSTRAINT spoilt CHECK (false) NOT VALID`);
    expect((await gateway.request('POST', '/v1/conversations', {})).status).toBe(503);
    expect(JSON.stringify(gateway.logs)).toContain('spoilt');
    expect(JSON.stringify(gateway.logs)).not.toMatch(/Failing row|hunter2/);
  });

  it('refuses an isolation level at which conditions would not hold', async () => {
    const { postgres, schema, config } = await fresh();
    await postgres.admin(`CREATE DATABASE ${schema} OWNER gateway`);
    await postgres.admin(`ALTER DATABASE ${schema} SET default_transaction_isolation = 'repeatable read'`);
    await expectRefused({ url: config.url.replace(/gateway$/, schema) }, 'must be `read committed`');
  });

  it('works over TLS with a client certificate, and trusts no other server', async () => {
    const { url, tls } = await forThisTest(startTlsPostgres());
    await (await openBusyInstance({ url, tls })).expectWorking();
    await expectRefused({ url }, 'credentials');
    await expectRefused({ url, tls: { ca: tls.ca, servername: tls.servername } }, 'credentials');
    await expectRefused({ url: `${url}?sslmode=require` }, 'not trusted');
    await expectRefused({ url, tls: { ...tls, servername: undefined } }, 'not trusted');
    await expect(openInstance({ url, tls: { ca: 'missing.pem' } })).rejects.toThrow(
      'store.tls.ca cannot be read',
    );
  });
});

describe.skipIf(!hasPostgres || !hasPgBouncer)('PgBouncer', () => {
  it('in transaction mode is refused with the reason, and works with `listen_url` in session mode', async () => {
    const { postgres, config } = await fresh();
    const { url } = await forThisTest(startPgBouncer(postgres, 'transaction'));
    await expectRefused({ ...config, url }, 'PgBouncer in transaction mode. Set `store.listen_url`');

    const { url: listen_url } = await forThisTest(startPgBouncer(postgres, 'session'));
    const { ask, another, ledger } = await startShop({ store: { ...config, url, listen_url }, secret });
    const { id } = await ask();
    expect(textOf((await (await another()).resume(id, { approved: true })).body)).toBe('Done.');
    expect(ledger()).toHaveLength(1);
  });
});
