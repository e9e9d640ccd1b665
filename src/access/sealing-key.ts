import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto';
import { TOKEN_PREFIX } from '../protocol/sealed-token.ts';

const IV_BYTES = 12;
const TAG_BYTES = 16;

export const derive = (secret: string, purpose: string, bytes: number) =>
  Buffer.from(hkdfSync('sha256', secret, '', purpose, bytes));

/** One secret, as it makes and opens tokens. */
export class SealingKey {
  /** Names the secret in the store without giving it away. */
  readonly fingerprint: string;
  readonly #key: Buffer;
  readonly #ivKey: Buffer;
  readonly #digestKey: Buffer;

  constructor(secret: string) {
    this.#key = derive(secret, 'sluice seal 1', 32);
    this.#ivKey = derive(secret, 'sluice reseal 1', 32);
    this.#digestKey = derive(secret, 'sluice digest 1', 32);
    this.fingerprint = derive(secret, 'sluice fingerprint 1', 8).toString('hex');
  }

  seal(tenant: string, text: string): string {
    return this.#encrypt(tenant, text, randomBytes(IV_BYTES));
  }

  /** A token to stand for `earlier`. It is the same each time, so that a token's copies stay equal. */
  sealAgain(tenant: string, text: string, earlier: string): string {
    const hmac = createHmac('sha256', this.#ivKey)
      .update(JSON.stringify([tenant, earlier]))
      .update(text);
    return this.#encrypt(tenant, text, hmac.digest().subarray(0, IV_BYTES));
  }

  digest(tenant: string, text: string): string {
    return createHmac('sha256', this.#digestKey)
      .update(JSON.stringify([tenant, text]))
      .digest('base64url');
  }

  decrypt(tenant: string, bytes: Buffer): string | undefined {
    try {
      const decipher = createDecipheriv('aes-256-gcm', this.#key, bytes.subarray(0, IV_BYTES), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAAD(Buffer.from(tenant)).setAuthTag(bytes.subarray(-TAG_BYTES));
      return Buffer.concat([
        decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)),
        decipher.final(),
      ]).toString();
    } catch {
      return undefined;
    }
  }

  #encrypt(tenant: string, text: string, iv: Buffer): string {
    const cipher = createCipheriv('aes-256-gcm', this.#key, iv).setAAD(Buffer.from(tenant));
    const parts = [iv, cipher.update(text), cipher.final(), cipher.getAuthTag()];
    return TOKEN_PREFIX + Buffer.concat(parts).toString('base64url');
  }
}

/** What a token holds, and the key that opened it. */
export function openToken(
  keys: readonly SealingKey[],
  tenant: string,
  token: string,
): { key: SealingKey; text: string } | undefined {
  const bytes = Buffer.from(token.slice(TOKEN_PREFIX.length), 'base64url');
  for (const key of keys) {
    const text = key.decrypt(tenant, bytes);
    if (text !== undefined) return { key, text };
  }
  return undefined;
}
