import { execFile, spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import {
  appendFileSync,
  chownSync,
  cpSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { findProgram } from './programs.ts';
import { freePort } from './redis.ts';

const POSTGRES = findProgram('postgres');
export const hasPostgres = POSTGRES !== undefined;

/** PostgreSQL and PgBouncer refuse to run as root. */
export const SERVER_USER = process.getuid() === 0 ? { uid: 65_534, gid: 65_534 } : {};
export const PASSWORD = 'hunter2 p@ss/word';

export const freshSchema = () => `sluice_${randomBytes(8).toString('hex')}`;

/** A folder that the servers' user owns. It goes, with the server in it, on `remove` or when this process ends in any way. */
export function serverFolder() {
  const path = mkdtempSync(join(tmpdir(), 'sluice-postgres-'));
  const own = (file) => SERVER_USER.uid && chownSync(file, SERVER_USER.uid, SERVER_USER.gid);
  own(path);
  const script = `read _; pid=$(head -1 "$0/data/postmaster.pid") &&
    kill -CONT $pid $(cat /proc/$pid/task/$pid/children) && kill -QUIT $pid && sleep 1; rm -rf "$0"`;
  const keeper = spawn('sh', ['-c', script, path], { stdio: ['pipe', 'ignore', 'ignore'], detached: true });
  const removed = once(keeper, 'exit');
  keeper.unref();
  keeper.stdin.unref();
  return {
    path,
    write(name, text) {
      writeFileSync(join(path, name), text, { mode: 0o600 });
      own(join(path, name));
      return join(path, name);
    },
    async remove() {
      keeper.ref();
      keeper.stdin.end();
      await removed;
    },
  };
}

/** Where the servers' user can run PostgreSQL's programs. A package unpacked under root's home is copied out. */
function programsFor(folder) {
  const programs = dirname(realpathSync(POSTGRES));
  if (spawnSync(POSTGRES, ['--version'], { ...SERVER_USER, cwd: folder }).status === 0) return programs;
  const filter = (path) => !['bitcode', 'doc', 'locale', 'man'].includes(basename(path));
  cpSync(join(programs, '../../../..'), join(folder, 'usr'), { recursive: true, filter });
  return join(folder, 'usr/lib/postgresql', basename(dirname(programs)), 'bin');
}

/** Runs SQL on a connection of its own, as an operator would, and gives the rows. */
async function sql(url, text, values) {
  const client = new pg.Client({ connectionString: url });
  await client.on('error', () => {}).connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/**
 * A real PostgreSQL on a free port, with a folder of its own. The caller stops it. `url` is that of a plain role
 * with a password, which owns a database whose collation is not bytewise; `admin` runs SQL there as the superuser.
 * `settings` are lines of postgresql.conf, `files` go beside the data folder, `access` replaces the role's line of
 * pg_hba.conf, and `standbyOf` makes it follow another server.
 */
export async function startPostgres({ settings = [], files = {}, access, standbyOf } = {}) {
  const folder = serverFolder();
  const programs = programsFor(folder.path);
  const data = join(folder.path, 'data');
  const asServer = { ...SERVER_USER, cwd: folder.path, env: { PATH: process.env.PATH } };
  const run = (program, ...args) => promisify(execFile)(join(programs, program), args, asServer);
  for (const [name, text] of Object.entries(files)) folder.write(name, text);

  if (standbyOf) await run('pg_basebackup', '-D', data, '-d', standbyOf.adminUrl, '-R', '-N', '-c', 'fast');
  else
    await run('initdb', '-D', data, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync');
  const defaults = [
    "listen_addresses = '127.0.0.1'",
    "unix_socket_directories = ''",
    'fsync = off',
    'jit = off',
  ];
  appendFileSync(
    join(data, 'postgresql.conf'),
    [...defaults, 'dynamic_shared_memory_type = mmap', ...settings, ''].join('\n'),
  );
  const rules = [
    'host all,replication postgres 127.0.0.1/32 trust',
    access ?? 'host all gateway 127.0.0.1/32 scram-sha-256',
  ];
  writeFileSync(join(data, 'pg_hba.conf'), rules.join('\n'));

  let port = await freePort();
  const logFile = join(folder.path, 'log');
  const log = () => readFileSync(logFile, 'utf8');
  const control = (...args) => run('pg_ctl', '-D', data, '-l', logFile, '-o', `-p ${port}`, '-w', ...args);
  await control('start').catch(async () => {
    if (!log().includes('Address already in use')) throw new Error(`postgres did not start:\n${log()}`);
    // Another test can take the port between our finding it and PostgreSQL binding it.
    port = await freePort();
    await control('start');
  });

  const adminUrlOf = (database) => `postgres://postgres@127.0.0.1:${port}/${database}`;
  if (!standbyOf) {
    await sql(adminUrlOf('postgres'), `CREATE ROLE gateway LOGIN PASSWORD '${PASSWORD}'`);
    await sql(
      adminUrlOf('postgres'),
      "CREATE DATABASE gateway OWNER gateway TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'",
    );
  }

  /** Each of the server's processes leads a group of its own, so they are signalled one by one. */
  function signalAll(signal) {
    const [pid] = readFileSync(join(data, 'postmaster.pid'), 'utf8').split('\n');
    process.kill(Number(pid), signal);
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    spawnSync('sh', ['-c', `kill -${signal.slice(3)} ${children.join(' ')}`]);
  }
  let isRunning = true;
  /** Ends it as a crash would, without a checkpoint, and keeps its data for `restart`. */
  async function kill() {
    if (!isRunning) return;
    isRunning = false;
    signalAll('SIGCONT');
    await control('stop', '-m', 'immediate');
  }

  return {
    get url() {
      return `postgres://gateway:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/gateway`;
    },
    get adminUrl() {
      return adminUrlOf('gateway');
    },
    admin: (text, values) => sql(adminUrlOf('gateway'), text, values),
    get port() {
      return port;
    },
    directory: folder.path,
    log,
    write: folder.write,
    run,
    kill,
    freeze: () => signalAll('SIGSTOP'),
    thaw: () => signalAll('SIGCONT'),
    async configure(name, value) {
      await sql(adminUrlOf('postgres'), `ALTER SYSTEM SET ${name} = '${value}'`);
      await control('reload');
    },
    promote: () => control('promote'),
    /** Comes back with the same data, also after `kill`. Another server's port stands for an address that moves. */
    async restart(onPort = port) {
      await kill();
      port = onPort;
      await control('start');
      isRunning = true;
    },
    /** Ends it and removes its data. */
    async stop() {
      await kill();
      await folder.remove();
    },
  };
}

let shared;

/** One server for all the tests of this worker, which keep apart by `freshSchema`. It ends with the worker. */
export function sharedPostgres() {
  shared ??= startPostgres({ settings: ['max_connections = 300', 'autovacuum = off'] });
  return shared;
}

/** Runs a statement in a transaction that stays open, with its locks, until the function it gives is called. */
export async function holdLocks({ adminUrl }, statement) {
  const client = new pg.Client({ connectionString: adminUrl });
  await client.on('error', () => {}).connect();
  await client.query(`BEGIN; ${statement}`);
  return () => client.end();
}
