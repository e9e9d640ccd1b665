import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const UNPACKED = fileURLToPath(new URL('../../.build/tools/bin', import.meta.url));

/** Debian keeps each version's programs off the PATH. Newest first. */
const POSTGRES_FOLDERS = ['/usr/lib/postgresql', `${UNPACKED}/../postgresql/usr/lib/postgresql`]
  .filter(existsSync)
  .flatMap((folder) =>
    readdirSync(folder)
      .sort((a, b) => b - a)
      .map((version) => join(folder, version, 'bin')),
  );

/** The programs without which some system tests are skipped. `version` tells one from others of its name. */
const PROGRAMS = {
  'redis-server': {},
  postgres: { alsoIn: POSTGRES_FOLDERS },
  pgbouncer: { alsoIn: ['/usr/sbin', UNPACKED] },
  nginx: { flag: '-v', alsoIn: ['/usr/sbin', UNPACKED] },
  chromium: {},
  script: { version: /util-linux/ },
  prlimit: {},
};

/** Those without which `test:models` is skipped. */
const MODEL_SERVERS = {
  'llama-server': { alsoIn: [UNPACKED] },
  // Its `--version` would call a server that may be running on this machine.
  ollama: { flag: '--help', alsoIn: [UNPACKED] },
};

/** The path of one of these programs, if this machine has it. */
export function findProgram(name) {
  const { flag = '--version', version = /^/, alsoIn = [] } = PROGRAMS[name] ?? MODEL_SERVERS[name];
  const env = { PATH: [process.env.PATH, ...alsoIn].join(':') };
  const path = spawnSync('sh', ['-c', `command -v ${name}`], { env, encoding: 'utf8' }).stdout?.trim();
  if (!path) return;
  const { status, stdout } = spawnSync(path, [flag], { encoding: 'utf8' });
  if (status === 0 && version.test(stdout)) return path;
}

const missingOf = (programs) => Object.keys(programs).filter((name) => !findProgram(name));

export const missingPrograms = () => missingOf(PROGRAMS);
export const missingModelServers = () => missingOf(MODEL_SERVERS);
