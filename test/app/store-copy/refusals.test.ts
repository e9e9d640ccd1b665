// @module-tag system
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fillWithEverything, holdingsOf } from '../../store/contents-fixtures.ts';
import { forThisTest, openInstance, put } from '../../store/fixtures.ts';
import { temporaryFolder } from '../../support/folder.ts';
import { sharedPostgres } from '../../support/postgres.ts';
import { runCli, spawnGateway } from '../../support/process.ts';
import { freePort, startRedis } from '../../support/redis.ts';
import { command, startTlsRedis } from '../../support/redis-topologies.ts';
import { refund, startShop, textOf } from '../../support/shop.ts';
import { copy, detached, hasEveryStore, newFile, pathOf, tryCopy, useStores } from './support.ts';

const secret = 'a secret that is long enough to be one';
const refusal = (text) => ({ code: 1, stdout: '', stderr: expect.stringContaining(text) });

async function filled(store = newFile()) {
  await fillWithEverything(store);
  return detached(store);
}

describe.skipIf(!hasEveryStore)('sluice store copy', { timeout: 120_000 }, () => {
  const stores = useStores();

  it.each(['SQLite', 'Redis', 'PostgreSQL'])(
    'refuses a source or a target on which an idle gateway runs: %s',
    async (name) => {
      const [busy, unused] = [stores[name](), newFile()];
      const gateway = await spawnGateway({ store: busy, secret });
      expect(await tryCopy(busy, unused)).toMatchObject(refusal('is using the source. Stop it'));
      expect(existsSync(pathOf(unused))).toBe(false);
      const from = await filled();
      expect(await tryCopy(from, busy)).toMatchObject(refusal('is using the target. Stop it'));
      await gateway.close();
      await copy(from, busy);
    },
  );

  it('creates nothing when the source is mistyped', async () => {
    const cwd = temporaryFolder({ 'empty.db': '', 'notes.db': 'These are not the bytes of a database.' });
    const [to, mistyped] = [{ url: 'file:new/sluice.db' }, stores.PostgreSQL()];
    for (const [from, cause] of [
      [{ url: 'file:dta/sluice.db' }, `${join(cwd, 'dta/sluice.db')}: there is no such file`],
      [{ url: 'file:empty.db' }, 'the file is empty'],
      [{ url: 'file:notes.db' }, 'not a database'],
      [{ url: 'data/sluice.db' }, "The source's url: expected file:PATH"],
      [{ url: 'file:empty.db', prefix: 'p' }, "The source's prefix: applies only to"],
      [{ url: 'slice.yaml' }, 'slice.yaml: no such file'],
      [{ url: 'file:./new/sluice.db' }, 'are the same store'],
      [stores.Redis(), 'The source holds nothing. Check its path'],
      [mistyped, `no store in the schema "${mistyped.schema}"`],
    ])
      expect(await tryCopy(from, to, { cwd })).toMatchObject(refusal(cause));
    expect(readdirSync(cwd).toSorted()).toEqual(['empty.db', 'notes.db']);
    const { admin } = await sharedPostgres();
    expect(await admin('SELECT FROM pg_namespace WHERE nspname = $1', [mistyped.schema])).toEqual([]);
    expect(statSync(join(cwd, 'empty.db')).size).toBe(0);
  });

  it('writes nothing to the source, not even to sweep it', async () => {
    const redis = await forThisTest(startRedis({ settings: ['enable-debug-command yes'] }));
    const written = newFile();
    for (const config of [written, { url: redis.url }]) {
      await fillWithEverything(config);
      const { store, close } = await openInstance(config);
      await store.commit('acme', [put('expired', { labels: ['a'], expiresAt: 1 })]);
      await close();
    }
    const file = detached(written);
    const state = async () => [readFileSync(pathOf(file), 'latin1'), await command(redis, 'debug', 'digest')];
    const before = await state();
    await copy(file, newFile());
    await copy(redis, newFile());
    expect(await state()).toEqual(before);
  });

  it('leaves other prefixes alone, and refuses its own when that holds a key that it does not know', async () => {
    const redis = await forThisTest(startRedis());
    await filled({ url: redis.url, prefix: 'sluice:eu' });
    await copy(await filled(), redis);
    expect(await tryCopy(await filled(), redis)).toMatchObject(refusal('The target holds other data'));
    await command(redis, 'set', 'sluice:{3}:z:new', 'from a later version');
    expect(await tryCopy(redis, newFile())).toMatchObject(
      refusal('does not know the key "sluice:{3}:z:new"'),
    );
  });

  it('never prints a password', async () => {
    const { port } = await forThisTest(startRedis({ settings: ['requirepass right-hunter2'] }));
    const { url: file } = await filled();
    const at = (password, to = port) => `redis://:${password}@127.0.0.1:${to}`;
    for (const [args, said] of [
      [['copy', file, at('right-hunter2')], 'This run wrote 15'],
      [['copy', file, at('wrong-hunter2')], 'WRONGPASS'],
      [['copy', at('hunter2', await freePort()), file], 'ECONNREFUSED'],
      [
        ['copy', file, stores.PostgreSQL().url.replace('hunter2', 'wrong-hunter2')],
        'password authentication failed',
      ],
      [['copy', file, 'postgres://me:1/hunter2@127.0.0.1/db'], 'percent-encode the password'],
      [['copy', file, at('a/hunter2')], 'percent-encode the password'],
      [['copy', at('hunter2').replace('redis', 'reds'), file], 'expected file:PATH'],
      [['copy', file, `--to=${at('hunter2')}`, file], 'unknown option'],
      [['copy', file, file, at('hunter2')], 'too many arguments'],
      [[at('hunter2'), file], 'unknown command'],
    ]) {
      const { stdout, stderr } = await runCli(['store', ...args]);
      expect(stdout + stderr).toContain(said);
      expect(stdout + stderr).not.toContain('hunter2');
    }
  });

  it("takes a store from a configuration, with that file's folder, variables and TLS", async () => {
    const { config } = await forThisTest(startTlsRedis());
    const [from, store] = [await filled(), { ...config, prefix: 'shop' }];
    const target = JSON.stringify({ store: { ...store, url: '${URL}', retention: '7d' }, secret });
    const cwd = temporaryFolder({ 'new.yaml': target });
    const old = join(pathOf(from), '../old.yaml');
    writeFileSync(old, 'store: { url: "file:sluice.db" }');
    await copy({ url: old }, { url: 'new.yaml' }, { cwd, env: { URL: config.url } });
    expect(await holdingsOf(store)).toEqual(await holdingsOf(from));
    expect(existsSync(`${pathOf(from)}.secret`)).toBe(false);
  });

  it('brings along the secret beside a file, or says where it is, and overwrites no other', async () => {
    const [from, to, taken] = [newFile(), newFile(), newFile()];
    const shop = await startShop({ store: from }, { start: spawnGateway });
    const { id } = await shop.ask([refund()]);
    await shop.gateway.close();
    const secretOf = (store) => readFileSync(`${pathOf(store)}.secret`, 'utf8').trim();

    writeFileSync(`${pathOf(taken)}.secret`, secret);
    expect(await tryCopy(from, taken)).toMatchObject(refusal('holds another secret'));
    expect(secretOf(taken)).toBe(secret);

    const { stdout } = await copy(from, stores.Redis());
    expect(stdout).toContain(`Set \`secret\` to the text in ${pathOf(from)}.secret`);
    expect(stdout).not.toContain(secretOf(from));

    await copy(from, to);
    for (const file of [pathOf(to), `${pathOf(to)}.secret`]) expect(statSync(file).mode & 0o777).toBe(0o600);
    const gateway = await shop.another({ store: to });
    expect(textOf((await gateway.resume(id, { approved: true })).body)).toBe('Done.');
    expect(shop.ledger()).toMatchObject([{ args: { amount: 250 } }]);
  });
});
