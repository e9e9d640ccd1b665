import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { append, diary, eventually, HOUR, newId, note, openInstance, put, refusedFor } from './fixtures.ts';
import { spawnInstance } from './other-process.ts';

const ERASE = { erase: true };
const remove = (key) => ({ op: 'delete', ...key });
const marked = (mark, bytes) => `<${mark}>`.repeat(Math.ceil(bytes / `<${mark}>`.length));

function newFile() {
  const folder = temporaryFolder();
  const path = join(folder, 'sluice.db');
  return { folder, path, config: { url: `file:${path}` } };
}

/** Read by another process: closing a descriptor of the database would drop this one's locks. */
function marksIn(folder) {
  const bytes = execFileSync('cat', readdirSync(folder), {
    cwd: folder,
    encoding: 'latin1',
    maxBuffer: 2 ** 30,
  });
  return new Set(Array.from(bytes.matchAll(/<(m\d+)>(?:<\1>)+/g), ([, mark]) => mark));
}

function openDirectly(path) {
  const database = new Database(path);
  onTestFinished(() => void database.close());
  return database;
}

/** Puts, overwrites and deletes rows of every size, by a fixed seed. `live` has each id's body. */
function createChurn() {
  const live = new Map();
  let [seed, version, ids] = [7, 0, 0];
  function random(below) {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % below;
  }
  function next() {
    const move = random(10);
    const id = `row${move < 4 ? ++ids : Math.max(ids - random(300), 0)}`;
    if (move < 8) live.set(id, marked(`m${++version}`, 60 + random(random(10) === 0 ? 30_000 : 1500)));
    else live.delete(id);
    return [id, live.get(id)];
  }
  return { live, moves: (length) => Array.from({ length }, next) };
}

const markOf = (body) => body.slice(1, body.indexOf('>'));

function commitAll(store, moves) {
  const write = (id, body) =>
    body ? put(id, { body, labels: [marked(markOf(body), 40)] }) : remove(note(id));
  return Promise.all(moves.map(([id, body]) => store.commit('acme', [write(id, body)])));
}

/** As a release that runs without `secure_delete` writes. */
function writeCarelessly(database, moves) {
  const upsert = database.prepare(`INSERT INTO records (tenant, kind, id, revision, body)
    VALUES ('acme', 'note', ?1, 1, ?2) ON CONFLICT DO UPDATE SET body = ?2`);
  const drop = database.prepare('DELETE FROM records WHERE id = ?');
  database.transaction(() => {
    for (const [id, body] of moves) body ? upsert.run([id, body]) : drop.run([id]);
  })();
}

async function expectOnlyLive({ store }, { folder, path }, live) {
  await store.commit('acme', [remove(note('anything'))], ERASE);
  expect([...marksIn(folder)].sort()).toEqual([...live.values()].map(markOf).sort());
  for (const [id, body] of live) expect((await store.read('acme', note(id))).body).toBe(body);
  expect(openDirectly(path).prepare('PRAGMA integrity_check').raw().all()).toEqual([['ok']]);
}

describe('erasing from the SQLite file', { timeout: 60_000 }, () => {
  it('leaves no earlier version of any row, and every live row whole', { tags: 'system' }, async () => {
    const file = newFile();
    const instance = await openInstance(file.config);
    const { live, moves } = createChurn();
    for (const batches of [1, 60, 20]) {
      for (let n = 0; n < batches; n++) await commitAll(instance.store, moves(100));
      await expectOnlyLive(instance, file, live);
    }
  });

  it.each(['NONE', 'INCREMENTAL'])(
    'removes what a program without secure_delete left, before and beside it (auto_vacuum %s)',
    { tags: 'system' },
    async (autoVacuum) => {
      const file = newFile();
      await (await openInstance(file.config)).close();
      const other = openDirectly(file.path);
      other.exec(`PRAGMA auto_vacuum = ${autoVacuum}; VACUUM`);
      const { live, moves } = createChurn();
      const instance = await openInstance(file.config);
      for (let round = 0; round < 2; round++) {
        writeCarelessly(other, moves(2000));
        const emptied = [...live.keys()].slice(0, 200);
        for (const id of emptied) live.delete(id);
        writeCarelessly(
          other,
          emptied.map((id) => [id]),
        );
        expect(marksIn(file.folder).size).toBeGreaterThan(live.size);
        await expectOnlyLive(instance, file, live);
      }
    },
  );

  it('looks only at the pages written since the last time', async () => {
    const { store, logs } = await openInstance(newFile().config);
    await store.commit('acme', [put('large', { body: 'x'.repeat(8_192_000) })], ERASE);
    await store.commit('acme', [put('small')]);
    await store.commit('acme', [remove(note('small'))], ERASE);
    const [first, second] = logs.flatMap((line) => JSON.parse(line).pages ?? []);
    expect(first).toBeGreaterThan(1000);
    expect(second).toBeLessThan(20);
  });

  it('removes a log that another process wrote', { tags: 'system' }, async () => {
    const { folder, config } = newFile();
    const [{ store }, other] = [await openInstance(config), await spawnInstance(config)];
    await store.commit('acme', [put('x')], ERASE);
    await other.ask('commit', 'acme', [append('d', [marked('m1', 100), marked('m2', 50_000)])]);
    expect([...marksIn(folder)].sort()).toEqual(['m1', 'm2']);
    await store.commit('acme', [remove(diary('d'))], ERASE);
    expect([...marksIn(folder)]).toEqual([]);
    expect(await other.ask('commit', 'acme', [put('y')], ERASE)).toBe(true);
  });

  it('says so while a reader keeps deleted bytes alive, and removes them when it ends', {
    tags: 'system',
  }, async () => {
    const { folder, path, config } = newFile();
    const { store } = await openInstance(config);
    await store.commit('acme', [put('x', { body: marked('m1', 100) })]);
    const reader = openDirectly(path);
    reader.exec('BEGIN; SELECT count(*) FROM records');
    await expect(store.commit('acme', [remove(note('x'))], ERASE)).rejects.toMatchObject(
      refusedFor('until another process stops reading'),
    );
    expect([...marksIn(folder)]).toEqual(['m1']);
    reader.exec('COMMIT');
    await eventually(() => expect([...marksIn(folder)]).toEqual([]));
  });

  it('removes what has expired', { tags: 'system' }, async () => {
    const { folder, config } = newFile();
    const { store, clock } = await openInstance(config);
    const [id, expiresAt] = [newId(), clock.now() + HOUR];
    await store.commit('acme', [
      put(id, { body: marked('m1', 50_000), labels: [marked('m2', 40)], expiresAt }),
      append(id, [marked('m3', 100)], expiresAt),
      put(newId(id), { body: marked('m4', 100) }),
    ]);
    expect(marksIn(folder).size).toBe(4);
    clock.skip(HOUR);
    await eventually(() => expect([...marksIn(folder)]).toEqual(['m4']));
  });
});
