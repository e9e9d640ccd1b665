import { isDeepStrictEqual } from 'node:util';
import { ConfigError } from '../src/config/problems.ts';
import type { Config } from '../src/config/schema.ts';
import { isOpen } from '../src/config/sections/keys.ts';

/** What the listening socket and the store were opened with. */
const FIXED = {
  server: ['host', 'port', 'keep_alive'],
  store: [
    'url',
    'prefix',
    'tls',
    'cluster',
    'sentinel',
    'nodes',
    'replicas',
    'lease',
    'schema',
    'pool',
    'listen_url',
  ],
  limits: ['body'],
} as const;

/** As much of `wanted` as a running gateway can take on. Throws for a change that is unsafe without a restart. */
export function reloadable(running: Config, wanted: Config) {
  // Its address was allowed because it had keys; and a file that is half written has none either.
  if (!isOpen(running) && isOpen(wanted))
    throw new ConfigError('It has no keys, which would give everyone every role. That needs a restart.');
  const config = { ...wanted };
  /** The keys that were changed, but keep their values until a restart. */
  const needsRestart: string[] = [];
  for (const section of Object.keys(FIXED) as (keyof typeof FIXED)[]) {
    const settings = { ...wanted[section] };
    for (const key of FIXED[section]) {
      const value: unknown = Reflect.get(running[section], key);
      if (!isDeepStrictEqual(value, Reflect.get(settings, key))) needsRestart.push(`${section}.${key}`);
      Reflect.set(settings, key, value);
    }
    Reflect.set(config, section, settings);
  }
  // Another store's secret would not open what this one holds.
  if (needsRestart.includes('store.url') && !isDeepStrictEqual(running.secrets, wanted.secrets)) {
    config.secrets = running.secrets;
    needsRestart.push('secret');
  }
  return { config, needsRestart };
}
