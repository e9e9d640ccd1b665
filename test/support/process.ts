import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { createCaller } from './caller.ts';
import { projectRoot, temporaryFolder, writeFiles } from './folder.ts';

export const CLI = join(projectRoot, 'dist/app/cli.js');

// Nothing else is inherited, so that a developer's own REDIS_URL or provider keys are never used.
const { PATH, HOME, AWS_EC2_METADATA_DISABLED, METADATA_SERVER_DETECTION } = process.env;
export const cleanEnv = { PATH, HOME, AWS_EC2_METADATA_DISABLED, METADATA_SERVER_DETECTION };

let building;

/** Brings dist/ up to date. Type errors are for `tsc` to report, not for every test that needs a process. */
export function ensureBuilt() {
  const script = join(projectRoot, 'scripts/build.js');
  building ??= promisify(execFile)(process.execPath, [script, '--if-stale']);
  return building;
}

/** Runs `sluice` to its end. */
export async function runCli(args, { cwd = temporaryFolder(), env } = {}) {
  await ensureBuilt();
  return new Promise((resolve) => {
    const options = { cwd, env: { ...cleanEnv, ...env }, timeout: 30_000, killSignal: 'SIGKILL' };
    execFile(process.execPath, [CLI, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

/**
 * The built `sluice serve` as a real process, for one test. It has the face of `startGateway`, and `pid`,
 * `stdout`, `output()`, `exited` and `kill(signal)`, which waits for the exit when the signal is one that ends it.
 * With `null` for a configuration it starts without a file.
 */
export async function spawnGateway(document = {}, options = {}) {
  const { files, directory = temporaryFolder() } = options;
  const args = document?.server?.port === undefined ? ['--port', '0'] : [];
  writeFiles(directory, files);
  const configFile = document ? join(directory, `sluice-${randomUUID()}.yaml`) : undefined;
  if (configFile) {
    writeFileSync(configFile, JSON.stringify(document, null, 2));
    args.push('--config', configFile);
  }
  return { ...(await spawnCli(['serve', ...args], { ...options, directory })), configFile };
}

/** Starts the built `sluice` with exactly these arguments, in `options.directory`. */
export async function spawnCli(args, options) {
  await ensureBuilt();
  return spawnServer(process.execPath, [CLI, ...args], options);
}

/** Starts any command that ends up as `sluice serve`, and waits until it listens. */
export async function spawnServer(command, args, options) {
  const { directory, env, user } = options;
  const child = spawn(command, args, { cwd: directory, env: { ...cleanEnv, ...env }, ...user });
  const exited = once(child, 'close').then(([code, signal]) => ({ code, signal }));
  const logs = [];
  let output = '';

  async function kill(signal = 'SIGKILL') {
    child.kill(signal);
    if (['SIGKILL', 'SIGTERM', 'SIGINT'].includes(signal)) return exited;
  }
  onTestFinished(() => kill());

  const url = await new Promise((resolve, reject) => {
    for (const input of [child.stdout, child.stderr])
      createInterface({ input }).on('line', (line) => {
        output += `${line}\n`;
        if (/^\{"level".*\}$/.test(line)) logs.push(JSON.parse(line));
        const listening = /^Sluice is listening on (\S+)/.exec(line);
        if (listening) resolve(listening[1]);
      });
    exited.then(({ code }) => reject(new Error(`sluice serve exited with ${code}:\n${output}`)), reject);
  });

  const close = () => kill('SIGTERM');
  return {
    ...createCaller(url, options),
    logs,
    directory,
    pid: child.pid,
    stdout: child.stdout,
    output: () => output,
    exited,
    kill,
    close,
  };
}
