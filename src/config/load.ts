import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { messageOf } from '../protocol/errors.ts';
import { isJsonObject } from '../protocol/json.ts';
import { checkReferences } from './check-references.ts';
import { checkValues } from './check-values.ts';
import { decodeText } from './decode.ts';
import { documentFromEnvironment } from './from-environment.ts';
import { parseYaml } from './parse-yaml.ts';
import { ConfigError, type Locate, toConfigError } from './problems.ts';
import type { Config } from './schema.ts';
import { keptSecret, newSecret, secretFileOf } from './secret-file.ts';
import { storeFile } from './sections/store.ts';
import { fillVariables } from './variables.ts';

const DEFAULT_FILE = 'sluice.yaml';
const NEAR_MISSES = ['sluice.yml', 'sluice.yaml.txt'];

interface LoadOptions {
  file?: string;
  env: NodeJS.ProcessEnv;
  cwd: string;
  /** `--host` and `--port`, which replace the file's and are checked like them. */
  flags?: { host?: string; port?: string };
  /** For a command that only looks: no secret is written beside the store. */
  dryRun?: boolean;
}

/** The file to load, or nothing for a start without one. */
export function findConfigFile({ file, env, cwd }: LoadOptions): string | undefined {
  const named = file ?? (env.SLUICE_CONFIG || undefined);
  if (named !== undefined) return named;
  if (existsSync(resolve(cwd, DEFAULT_FILE))) return DEFAULT_FILE;
  // Passing over it would start a gateway without the keys that it sets.
  const nearMiss = NEAR_MISSES.find((name) => existsSync(resolve(cwd, name)));
  if (nearMiss)
    throw new ConfigError(`Found ${nearMiss}: rename it to ${DEFAULT_FILE}, or pass it as --config`);
  return undefined;
}

/** Reads and checks the configuration, or throws a {@link ConfigError} that lists what is wrong. */
export async function loadConfig(options: LoadOptions): Promise<Config> {
  const { env, cwd } = options;
  const file = findConfigFile(options);
  const { document, locate } =
    file === undefined ? documentFromEnvironment(env) : parseYaml(await readText(file, cwd), file);
  const flags = Object.entries(options.flags ?? {}).filter(([, value]) => value !== undefined);
  return resolveConfig(withServerSettings(document ?? {}, flags), {
    directory: file === undefined ? cwd : dirname(resolve(cwd, file)),
    env,
    dryRun: options.dryRun,
    locate(path) {
      const flag = path[0] === 'server' && flags.find(([name]) => name === path[1]);
      return flag ? `--${flag[0]}` : locate(path);
    },
  });
}

/** Checks a configuration that is already parsed. With a file store and no secret, one is made beside it. */
export function resolveConfig(
  document: unknown,
  options: { directory: string; env: NodeJS.ProcessEnv; locate?: Locate; dryRun?: boolean },
): Config {
  const { directory, env, locate = () => undefined } = options;
  const { filled, problems: unfilled } = fillVariables(document, env);
  const { settings, problems: invalid } = checkValues(filled);
  if (!settings || unfilled.length > 0) {
    const others = invalid.filter(({ path }) => !unfilled.some((it) => `${path},`.startsWith(`${it.path},`)));
    throw toConfigError([...unfilled, ...others], locate);
  }
  const problems = checkReferences(settings);
  if (problems.length > 0) throw toConfigError(problems, locate);
  const { secret, ...sections } = settings;
  const secrets = secret ?? [
    options.dryRun ? newSecret() : keptSecret(secretFileOf(storeFile(sections.store, directory))),
  ];
  return { ...sections, secrets, directory };
}

async function readText(file: string, cwd: string): Promise<string> {
  const bytes = await readFile(resolve(cwd, file)).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') throw new ConfigError(`${file}: no such file; \`sluice init\` writes one`);
    if (error.code === 'EISDIR') throw new ConfigError(`${file}: this is a folder; name the file in it`);
    throw new ConfigError(`${file}: cannot be read: ${messageOf(error)}`);
  });
  return decodeText(bytes, file);
}

function withServerSettings(document: unknown, settings: [string, string][]): unknown {
  if (!isJsonObject(document)) return document;
  const server = document.server ?? {};
  if (!isJsonObject(server)) return document;
  return { ...document, server: { ...server, ...Object.fromEntries(settings) } };
}
