import { GatewayError } from '../protocol/errors.ts';
import { openToken, SealingKey } from './sealing-key.ts';

export type Sealer = ReturnType<typeof createSealer>;

/**
 * Encrypts what travels through a client or rests in the store, bound to one tenant.
 * Store a token as a JSON string of its own, under that tenant: only there does a rotation find it.
 */
export function createSealer(secrets: readonly string[]) {
  const keys = secrets.map((secret) => new SealingKey(secret));
  const [current] = keys;
  if (!current) throw new Error('Sealing needs a secret.');

  return {
    seal: (tenant: string, value: unknown) => current.seal(tenant, JSON.stringify(value)),
    /** Equal for a tenant's equal texts under one secret, and of no use for guessing them without it. */
    digest: (tenant: string, text: string) => current.digest(tenant, text),
    /** Throws `invalid_encrypted_content`. Only the gateway can seal, so the content is as it was written. */
    open<Value>(tenant: string, sealed: string): Value {
      const opened = openToken(keys, tenant, sealed);
      if (opened) return JSON.parse(opened.text);
      throw new GatewayError(
        'invalid_encrypted_content',
        'Encrypted content could not be opened: it was altered, belongs to another tenant, or was sealed ' +
          "with a secret that is no longer in the gateway's `secret` list.",
      );
    },
  };
}
