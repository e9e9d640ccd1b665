import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

const CLI = join(import.meta.dirname, '../../dist/app/cli.js');
const MICROSECONDS_A_TICK = 10_000;

/** Keeps this process, which makes the load, on the second core. Servers started with `pinned` get the first. */
export function pinLoad() {
  execFileSync('taskset', ['--all-tasks', '--pid', '--cpu-list', '1', String(process.pid)]);
}

/** The user and system time of all threads, in microseconds. */
export function cpuOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) * MICROSECONDS_A_TICK;
}

/** In megabytes: `VmRSS` is what is resident now, and `VmHWM` its peak. */
export function memoryOf(pid, field = 'VmRSS') {
  const [, kilobytes] = new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
  return (kilobytes * 1024) / 1e6;
}

/** Starts Node with these arguments in a new folder, and waits until it says where it listens. */
export async function startNode(args, { files = {}, pinned = false, onLine } = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'sluice-bench-'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const [program, ...rest] = [...(pinned ? ['taskset', '--cpu-list', '0'] : []), process.execPath, ...args];
  const env = {
    PATH: process.env.PATH,
    NODE_ENV: 'production',
    NODE_OPTIONS: process.env.BENCH_NODE_OPTIONS,
  };
  const child = spawn(program, rest, { cwd, env, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'close');
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  const url = await new Promise((resolve, reject) => {
    createInterface({ input: child.stdout }).on('line', (line) => {
      const address = /listening on (http:\S+)/.exec(line)?.[1];
      if (address) resolve(address);
      onLine?.(line);
    });
    exited.then(([code]) => reject(new Error(`${args.join(' ')} exited with ${code}.`)), reject);
  });
  async function stop() {
    child.kill('SIGTERM');
    await exited;
    process.off('exit', kill);
    rmSync(cwd, { recursive: true, force: true });
  }
  return { url, pid: child.pid, directory: cwd, stop };
}

/** The built `sluice serve`. All that `config` does not give is at its default. */
export function startSluice(config, { files, nodeArgs = [], cli = CLI, ...options } = {}) {
  return startNode([...nodeArgs, cli, 'serve', '--port', '0'], {
    ...options,
    files: { 'sluice.yaml': JSON.stringify(config), ...files },
  });
}
