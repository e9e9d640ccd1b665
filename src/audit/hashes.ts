import { createHmac, hash } from 'node:crypto';
import type { Position } from '../protocol/audit.ts';

/** Where every chain begins. */
export const START: Position = { seq: 0, hash: '' };

/** The place of the entry that follows `previous`, from the digest of its facts. */
export const nextPosition = (previous: Position, digest: string): Position => ({
  seq: previous.seq + 1,
  hash: hash('sha256', previous.hash + digest, 'base64url'),
});

/** Without the salt, which is erased with the text, no guess at the text can be checked. */
export const saltedDigest = (salt: string, text: string): string =>
  createHmac('sha256', salt).update(JSON.stringify(text)).digest('base64url');
