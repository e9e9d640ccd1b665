import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { makeCertificate } from './certificate.ts';
import { temporaryFolder } from './folder.ts';
import { PASSWORD, SERVER_USER, serverFolder, startPostgres } from './postgres.ts';
import { findProgram } from './programs.ts';
import { freePort } from './redis.ts';

const PGBOUNCER = findProgram('pgbouncer');
export const hasPgBouncer = PGBOUNCER !== undefined;

/** A real PgBouncer before `postgres`, with fewer connections to it than a store's pool has. */
export async function startPgBouncer(postgres, mode, serverConnections = 4) {
  const port = await freePort();
  const folder = serverFolder();
  const lines = [
    '[databases]',
    `gateway = host=127.0.0.1 port=${postgres.port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = scram-sha-256',
    `auth_file = ${folder.write('users', `"gateway" "${PASSWORD}"`)}`,
    `pool_mode = ${mode}`,
    `default_pool_size = ${serverConnections}`,
  ];
  // The servers' user may be unable to reach it where it was unpacked.
  const program = join(folder.path, 'pgbouncer');
  copyFileSync(PGBOUNCER, program);
  const child = spawn(program, [folder.write('pgbouncer.ini', lines.join('\n'))], SERVER_USER);
  const exited = once(child, 'close');
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  let output = '';
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => {
      output += chunk;
      if (output.includes('process up')) resolve();
    });
    exited.then(() => reject(new Error(`pgbouncer did not start:\n${output}`)), reject);
  });
  return {
    url: postgres.url.replace(`:${postgres.port}/`, `:${port}/`),
    async stop() {
      process.off('exit', kill);
      kill();
      await exited;
      await folder.remove();
    },
  };
}

/** A PostgreSQL that takes the gateway only over TLS with a client certificate. `tls` has the files for it. */
export async function startTlsPostgres() {
  const { cert, key } = makeCertificate(temporaryFolder(), 'gateway', 'DNS:db.test');
  const postgres = await startPostgres({
    files: { 'tls.crt': readFileSync(cert), 'tls.key': readFileSync(key) },
    settings: [
      'ssl = on',
      "ssl_cert_file = '../tls.crt'",
      "ssl_ca_file = '../tls.crt'",
      "ssl_key_file = '../tls.key'",
    ],
    access: 'hostssl all gateway 127.0.0.1/32 scram-sha-256 clientcert=verify-full',
  });
  return { url: postgres.url, tls: { ca: cert, cert, key, servername: 'db.test' }, stop: postgres.stop };
}

/** A primary and a standby that it waits for, unless `isSynchronous` is false. `url` stays the primary's. */
export async function startPrimaryAndStandby({ isSynchronous = true } = {}) {
  const first = await startPostgres({
    settings: ['wal_keep_size = 512MB', 'wal_retrieve_retry_interval = 100ms'],
  });
  const group = {
    primary: first,
    standby: await startPostgres({ standbyOf: first }),
    url: first.url,

    /** Resolves once the standby follows, in the way that was asked for. */
    replicated() {
      const wanted = isSynchronous ? 'sync' : 'async';
      const find = "SELECT FROM pg_stat_replication WHERE state = 'streaming' AND sync_state = $1";
      const check = async () => (await group.primary.admin(find, [wanted])).length > 0;
      return vi.waitUntil(check, { timeout: 60_000, interval: 50 });
    },

    /** The primary is lost for good. The standby takes its address, is promoted, and gets a standby of its own. */
    async failOver() {
      const { primary: lost, standby: heir } = group;
      await lost.stop();
      await heir.restart(lost.port);
      await heir.promote();
      group.primary = heir;
      group.standby = await startPostgres({ standbyOf: heir });
      await group.replicated();
    },

    stop: () => Promise.all([group.primary.stop(), group.standby.stop()]),
  };
  if (isSynchronous) {
    for (const server of [group.primary, group.standby])
      await server.configure('synchronous_standby_names', '*');
  }
  await group.replicated();
  return group;
}
