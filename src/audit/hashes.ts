import { createHmac } from 'node:crypto';

/** Without the salt, which is erased with the text, no guess at the text can be checked. */
export const saltedDigest = (salt: string, text: string): string =>
  createHmac('sha256', salt).update(JSON.stringify(text)).digest('base64url');
