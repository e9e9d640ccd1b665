import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from './programs.ts';

export const hasRedis = findProgram('redis-server') !== undefined;

const running = new Set();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function launch(args) {
  // With XFSZ ignored, a file size limit fails a write as a full disk does, instead of ending the process.
  const child = spawn('sh', ['-c', 'trap "" XFSZ; exec redis-server "$@"', 'sh', ...args], {
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  running.add(child);
  return new Promise((resolve, reject) => {
    let output = '';
    const onOutput = (chunk) => {
      output += chunk;
      if (/Ready to accept connections|\+monitor master/.test(output)) resolve(child);
    };
    child.stdout.on('data', onOutput);
    child.stderr.on('data', onOutput);
    child.on('error', reject);
    child.on('close', () => {
      running.delete(child);
      reject(new Error(`redis-server did not start:\n${output}`));
    });
  });
}

/**
 * A real, append-only Redis on a free port, with a folder of its own. The caller stops it.
 * `settings` are lines of redis.conf; `tls` makes the port speak only TLS; `sentinel` starts a Sentinel.
 */
export async function startRedis(options = {}) {
  const { settings = [], tls = false, sentinel = false } = options;
  const port = await freePort();
  const directory = mkdtempSync(join(tmpdir(), 'sluice-redis-'));
  const file = join(directory, 'redis.conf');
  const lines = [
    'bind 127.0.0.1',
    `dir "${directory}"`,
    ...(tls ? ['port 0', `tls-port ${port}`] : [`port ${port}`]),
    // With `everysec` and a slow disk, Redis puts off the write itself, and a kill then loses it.
    ...(sentinel ? [] : ['appendonly yes', 'appendfsync no', 'save ""']),
    ...settings,
  ];
  writeFileSync(file, lines.join('\n'));
  const args = sentinel ? [file, '--sentinel'] : [file];

  let child = null;
  try {
    child = await launch(args);
  } catch (error) {
    rmSync(directory, { recursive: true, force: true });
    // Another test can take the port between our finding it and Redis binding it.
    if (error.message.includes(`:${port}: bind: Address already in use`)) return startRedis(options);
    throw error;
  }

  /** Ends the process as a crash would, and keeps its data for `restart`. */
  async function kill() {
    if (!running.has(child)) return;
    child.kill('SIGKILL');
    await once(child, 'close');
  }

  return {
    url: `${tls ? 'rediss' : 'redis'}://127.0.0.1:${port}`,
    port,
    directory,
    pid: () => child.pid,
    kill,
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
    /** Comes back on the same port with the same data, also after `kill`. */
    async restart() {
      await kill();
      child = await launch(args);
    },
    /** Ends the process and removes its data. */
    async stop() {
      await kill();
      rmSync(directory, { recursive: true, force: true });
    },
  };
}
