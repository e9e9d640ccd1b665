import { hash, randomBytes } from 'node:crypto';

export const newKey = (): string => `sk-sluice-${randomBytes(24).toString('hex')}`;

/** A key as `key_sha256` holds it. */
export const keyDigest = (key: string): string => hash('sha256', key);
