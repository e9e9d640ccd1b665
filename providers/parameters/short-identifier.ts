import { hash } from 'node:crypto';

/** OpenAI's limit for `user`, `safety_identifier` and `prompt_cache_key`. */
const MAX_LENGTH = 64;

/** The identifier itself if it fits, else its digest, which tells callers and caches apart just as well. */
export function shortIdentifier(identifier: string | undefined, maxLength = MAX_LENGTH): string | undefined {
  if (identifier === undefined || identifier.length <= maxLength) return identifier;
  return hash('sha256', identifier).slice(0, maxLength);
}
