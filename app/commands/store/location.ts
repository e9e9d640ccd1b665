import { loadConfig } from '../../../src/config/load.ts';
import {
  isFileStore,
  type StoreConfig,
  storeFile,
  storeSection,
} from '../../../src/config/sections/store.ts';
import type { Side } from '../../../src/store/contents.ts';

export interface Location {
  side: Side;
  store: StoreConfig;
  /** What relative paths start from. */
  directory: string;
  /** SQLite's file. */
  file?: string;
}

/** The store that an argument names. No message quotes a URL, which may hold a password. */
export async function locate(
  side: Side,
  argument: string,
  flags: Pick<StoreConfig, 'prefix' | 'schema' | 'cluster'>,
): Promise<Location> {
  const cwd = process.cwd();
  const isConfiguration = /\.(ya?ml|json)$/.test(argument) && !/^file:|:\/|@/.test(argument);
  const { store: written, directory } = isConfiguration
    ? await loadConfig({ file: argument, env: process.env, cwd, dryRun: true })
    : { store: { url: argument }, directory: cwd };
  const given = Object.entries(flags).filter(([, value]) => value !== undefined);
  const { data: store, error } = storeSection.safeParse({
    ...written,
    ...Object.fromEntries(given),
    // They have been parsed already, and a copy keeps each record's own lifetime.
    retention: undefined,
    conversation_retention: undefined,
    lease: undefined,
  });
  if (!store) {
    const faults = error.issues.map(({ path, message }) => `The ${side}'s ${path.join('.')}: ${message}.`);
    throw new Error(faults.join('\n'));
  }
  return { side, store, directory, file: isFileStore(store) ? storeFile(store, directory) : undefined };
}
