import { createHash } from 'node:crypto';

const ALPHANUMERICS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789';
const HASH_LENGTH = 9;
const MAX_NAME_LENGTH = 64;

function shortHash(text: string): string {
  const digest = createHash('sha256').update(text).digest().subarray(0, HASH_LENGTH);
  return Array.from(digest, (byte) => ALPHANUMERICS.charAt(byte % ALPHANUMERICS.length)).join('');
}

/** Hands out each name once. A name depends only on those before it, so a longer history keeps its prefix. */
function createNamer(fits: RegExp, substitute: (wanted: string, hash: string) => string) {
  const taken = new Set<string>();
  const substitutions = new Map<string, number>();
  return (wanted: string): string => {
    let name = fits.test(wanted) ? wanted : undefined;
    while (name === undefined || taken.has(name)) {
      const count = substitutions.get(wanted) ?? 0;
      substitutions.set(wanted, count + 1);
      name = substitute(wanted, shortHash(`${count}:${wanted}`));
    }
    taken.add(name);
    return name;
  };
}

export function createCallIdNamer(fits: RegExp) {
  return createNamer(fits, (_wanted, hash) => hash);
}

export function createToolNamer(fits: RegExp) {
  return createNamer(fits, standInFor);
}

/** At most 64 of `[A-Za-z0-9_]`, starting with a letter. */
export function standInFor(wanted: string, hash = shortHash(wanted)): string {
  // The end of a long name says what it is for; its start only says whose it is.
  const stem = wanted.replace(/[^A-Za-z0-9_]/g, '_').slice(-(MAX_NAME_LENGTH - HASH_LENGTH - 2));
  return `${/^[A-Za-z]/.test(stem) ? '' : 't'}${stem}_${hash}`;
}
