import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import {
  append,
  canFillDisk,
  eventually,
  HOUR,
  job,
  limitFileSize,
  newId,
  note,
  openInstance,
  put,
  refusedFor,
} from './fixtures.ts';
import { spawnInstance } from './other-process.ts';

function newFile() {
  const folder = join(temporaryFolder(), 'not', 'yet');
  const path = join(folder, 'sluice.db');
  return { folder, path, config: { url: `file:${path}` } };
}

function openDirectly(path) {
  const database = new Database(path);
  onTestFinished(() => void database.close());
  return database;
}

describe('the SQLite file', () => {
  it('is made where the configuration is, for its owner alone', async () => {
    const directory = temporaryFolder();
    const { store } = await openInstance({}, { directory });
    await store.commit('acme', [put('x')]);
    const modeOf = (name) => [name, statSync(join(directory, 'data', name)).mode & 0o777];
    expect(Object.fromEntries(readdirSync(join(directory, 'data')).map(modeOf))).toEqual({
      'sluice.db': 0o600,
      'sluice.db-shm': 0o600,
      'sluice.db-wal': 0o600,
    });
  });

  it.each([
    ['some text', (path) => writeFileSync(path, 'port: 8080\n'.repeat(99)), /not a database/],
    ["another program's", (path) => openDirectly(path).exec('CREATE TABLE theirs (x)'), /another program/],
    ['from a later version', (path) => openDirectly(path).exec('PRAGMA user_version = 99'), /newer Sluice/],
  ])('is refused and left alone when it is %s', async (_name, write, cause) => {
    const path = join(temporaryFolder(), 'sluice.db');
    write(path);
    const before = readFileSync(path);
    await expect(openInstance({ url: `file:${path}` })).rejects.toThrow(cause);
    expect(readFileSync(path)).toEqual(before);
  });

  it('serves reads while another program locks it, and refuses a write that waits too long', async () => {
    const { path, config } = newFile();
    const { store } = await openInstance(config);
    await store.commit('acme', [put('x')]);
    const other = openDirectly(path);
    other.exec('BEGIN IMMEDIATE');
    await expect(store.commit('acme', [put('refused')])).rejects.toMatchObject(refusedFor('locked'));
    const waiting = store.commit('acme', [put('patient')]);
    expect(await store.read('acme', note('x'))).toBeDefined();
    setImmediate(() => other.exec('ROLLBACK'));
    expect(await waiting).toBe(true);
    expect(await store.read('acme', note('refused'))).toBeUndefined();
  });

  it.skipIf(!canFillDisk)(
    'acknowledges only what fits on its disk, and goes on when there is room',
    { tags: 'system' },
    async () => {
      const { config } = newFile();
      const { pid, ask, kill } = await spawnInstance(config);
      const body = 'x'.repeat(100_000);
      limitFileSize(pid, 500_000);
      const outcomes = [];
      for (let n = 0; n < 10; n++) {
        outcomes.push(
          await ask('commit', 'acme', [put(`${n}`, { body })], { durable: n % 2 === 0 }).catch(
            (error) => error,
          ),
        );
      }
      expect(outcomes[0]).toBe(true);
      expect(outcomes[9]).toMatchObject(refusedFor('disk'));
      await expect(ask('schedule', { ...job('x'), data: body }, 0)).rejects.toMatchObject(refusedFor('disk'));
      expect(await ask('read', 'acme', note('0'))).toMatchObject({ body });

      limitFileSize(pid, 'unlimited');
      expect(await ask('commit', 'acme', [put('later', { body })])).toBe(true);
      await kill();
      const { store } = await openInstance(config);
      const found = await Promise.all(outcomes.map((_, n) => store.read('acme', note(`${n}`))));
      expect(found.map((record) => record?.body === body)).toEqual(
        outcomes.map((outcome) => outcome === true),
      );
      expect(await store.read('acme', note('later'))).toBeDefined();
    },
  );

  it('keeps no row of an expired record, log, label or counter, or of a finished job', async () => {
    const { path, config } = newFile();
    const { store, jobs, clock } = await openInstance(config);
    const expiresAt = clock.now() + HOUR;
    const expiring = (id) => [
      put(id, { labels: ['all', id], expiresAt }),
      append(id, Array(20).fill('e'), expiresAt),
    ];
    await Promise.all(Array.from({ length: 500 }, () => store.commit('acme', expiring(newId()))));
    await store.commit('acme', [put('pending', { labels: ['all'] })]);
    await store.charge('acme', 'key', [{ counter: 'c', holder: 'h', amount: 1, expiresAt }]);
    await jobs.schedule(job('x'), expiresAt);
    jobs.work(async () => {});

    const other = openDirectly(path);
    const rowsIn = (table) => other.prepare(`SELECT count(*) AS rows FROM ${table}`).get().rows;
    const rows = () => ['records', 'labels', 'log_entries', 'shares', 'jobs'].map(rowsIn);
    expect(rows()).toEqual([1001, 1001, 10_000, 1, 1]);
    clock.skip(HOUR);
    await eventually(() => expect(rows()).toEqual([1, 1, 0, 0, 0]));
  });

  it('can be backed up while in use', async () => {
    const { folder, path, config } = newFile();
    const { store } = await openInstance(config);
    await store.commit('acme', [put('x')]);
    const backup = join(folder, 'backup.db');
    openDirectly(path).exec(`VACUUM INTO '${backup}'`);
    const restored = await openInstance({ url: `file:${backup}` });
    expect(await restored.store.read('acme', note('x'))).toEqual({ id: 'x', body: 'text', revision: 1 });
  });
});
