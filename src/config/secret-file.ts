import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../protocol/errors.ts';
import { ConfigError } from './problems.ts';

export const newSecret = (): string => randomBytes(32).toString('hex');

export const secretFileOf = (storeFile: string): string => `${storeFile}.secret`;

/** The secret kept in `file`, which is made on first use, with `first` if that is given. */
export function keptSecret(file: string, first?: string): string {
  let secret: string;
  try {
    if (!existsSync(file)) create(file, first ?? newSecret());
    secret = readFileSync(file, 'utf8').trim();
  } catch (error) {
    throw new ConfigError(
      `Cannot keep a secret beside the store: ${messageOf(error)}. Point store.url at a writable folder.`,
    );
  }
  if (secret.length >= 32) return secret;
  throw new ConfigError(
    `${file} is damaged: a secret has at least 32 characters. Restore it from a backup, ` +
      'or delete it to get a new one, which cannot open what the old one sealed.',
  );
}

// A link appears whole or not at all, so of two processes that start at once both read the winner's.
function create(file: string, secret: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const draft = `${file}.${randomUUID()}`;
  try {
    writeFileSync(draft, `${secret}\n`, { mode: 0o600, flush: true });
    linkSync(draft, file);
  } catch (error) {
    if (!existsSync(file)) throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}
