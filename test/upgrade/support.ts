import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { copy, hasEveryStore } from '../app/store-copy/support.ts';
import { temporaryFolder } from '../support/folder.ts';
import { startGateway } from '../support/gateway.ts';
import { freshSchema, hasPostgres, sharedPostgres, startPostgres } from '../support/postgres.ts';
import { hasRedis, startRedis } from '../support/redis.ts';
import { command } from '../support/redis-topologies.ts';
import { startUpstream } from '../support/upstream.ts';

/*
 * Each folder in those whose names begin with `saved` holds stores that a version wrote. Never rewrite one.
 * When what is stored changes, add another: SAVE_AS=NAME npx vitest run test/upgrade
 */

const KEY = 'the key of the saved stores';
export const ASK = { model: 'support', context: { refund: { till: 'till 4' } } };

/** Each starts on a copy of its file in `folder`, if one is given. */
export const STORES = {
  'sluice.db'(folder) {
    const file = join(temporaryFolder(), 'sluice.db');
    if (folder) copyFileSync(join(folder, 'sluice.db'), file);
    return { url: `file:${file}`, dump: () => file };
  },
  async 'dump.rdb'(folder) {
    const directory = temporaryFolder();
    if (folder) copyFileSync(join(folder, 'dump.rdb'), join(directory, 'dump.rdb'));
    const redis = await startRedis({ settings: ['appendonly no', `dir "${directory}"`] });
    onTestFinished(redis.stop);
    return { url: redis.url, dump: () => command(redis, 'save').then(() => join(directory, 'dump.rdb')) };
  },
  async 'postgres.dump'(folder) {
    const postgres = await startPostgres();
    onTestFinished(postgres.stop);
    const { url, run, write } = postgres;
    const file = write('postgres.dump', folder ? readFileSync(join(folder, 'postgres.dump')) : '');
    if (folder) await run('pg_restore', '--no-owner', '--single-transaction', '--dbname', url, file);
    const dump = () => run('pg_dump', '--format=custom', '--schema=sluice', '--file', file, url);
    return { url, dump: () => dump().then(() => file) };
  },
};

const HAS_SERVER = { 'dump.rdb': hasRedis, 'postgres.dump': hasPostgres };

/** `replies` are queued before the gateway starts, as it may take a run over at once. */
export async function startOn({ url }, replies = [], { keys = [], approval, ...more } = {}) {
  const upstream = await startUpstream('openai-chat');
  upstream.always('Done.');
  upstream.reply(...replies);
  const config = {
    server: { shutdown_grace: '50ms' },
    store: { url, retention: '36500d' },
    secret: 'the secret of the saved stores, long enough',
    keys: [{ name: 'checkout', key: KEY, tenant: 'shop' }, ...keys],
    providers: { main: upstream.provider },
    models: { support: { targets: ['main/m'], toolsets: ['payments'] } },
    toolsets: { payments: { type: 'module', path: './tools.js', approval } },
    ...more,
  };
  const files = { 'tools.js': readFileSync(join(import.meta.dirname, 'tools.js')) };
  const textsSeen = () => upstream.requests.at(-1).body.messages.flatMap(({ content }) => content || []);
  return { gateway: await startGateway(config, { key: KEY, files }), upstream, textsSeen };
}

/** Has `sluice store copy` make a saved store of another kind, and gives its name and folder. */
async function moved(name, from) {
  const [other, folder] = [name === 'dump.rdb' ? 'sluice.db' : 'dump.rdb', temporaryFolder()];
  const between = { url: (await sharedPostgres()).url, schema: freshSchema() };
  const target = await STORES[other]();
  await copy(await STORES[name](from), between);
  await copy(between, target);
  copyFileSync(await target.dump(), join(folder, other));
  copyFileSync(join(from, `${name}.json`), join(folder, `${other}.json`));
  return [other, folder];
}

/** Defines the tests that open every store under `folderName`, and one that `save` writes now. */
export function describeSaved(folderName, save, expectWhole) {
  const saved = join(import.meta.dirname, folderName);
  for (const name of Object.keys(STORES)) {
    const tags = name in HAS_SERVER ? ['system'] : [];
    // A version has no file of a store that came after it.
    const versions = readdirSync(saved).filter((version) => existsSync(join(saved, version, name)));
    describe.skipIf(HAS_SERVER[name] === false)(`a copy of ${name}`, { tags }, () => {
      it('has been saved by some version', () => expect(versions).not.toEqual([]));

      it.each(versions)('from %s opens whole, and resumes', (version) =>
        expectWhole(name, join(saved, version)),
      );

      it.skipIf(!hasEveryStore).each(versions)(
        'from %s opens whole, and resumes, once moved through PostgreSQL to another kind of store',
        { tags: ['system'], timeout: 120_000 },
        async (version) => expectWhole(...(await moved(name, join(saved, version)))),
      );

      it('from this version opens whole, and resumes', async () => {
        const folder = process.env.SAVE_AS ? join(saved, process.env.SAVE_AS) : temporaryFolder();
        mkdirSync(folder, { recursive: true });
        await save(name, folder);
        await expectWhole(name, folder);
      });
    });
  }
}
