import { hash, randomBytes } from 'node:crypto';

/** Only a value that begins so is looked for among the keys that were issued through the API. */
export const ISSUED_PREFIX = 'sk-sluice-api-';

export const newKey = (prefix = 'sk-sluice-'): string => `${prefix}${randomBytes(24).toString('hex')}`;

/** A key as `key_sha256` holds it. */
export const keyDigest = (key: string): string => hash('sha256', key);
