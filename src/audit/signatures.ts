import { createPrivateKey, createPublicKey, type KeyObject, sign, verify } from 'node:crypto';
import { derive } from '../access/sealing-key.ts';
import type { Signature } from '../protocol/audit.ts';
import { canonicalJson } from '../protocol/json.ts';

/** What comes before an Ed25519 seed in PKCS #8. Node takes a bare seed in no other form. */
const SEED_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');

export type Signer = ReturnType<typeof createSigner>;

/** Signs with a key that follows from the first secret, and so is the same on every instance. */
export function createSigner(secrets: readonly string[]) {
  const keys = secrets.map((secret) => {
    const key = Buffer.concat([SEED_PREFIX, derive(secret, 'sluice audit 1', 32)]);
    const privateKey = createPrivateKey({ key, format: 'der', type: 'pkcs8' });
    return { privateKey, public_key: String(privateKey.export({ format: 'jwk' }).x) };
  });
  const [current] = keys;
  if (!current) throw new Error('Signing needs a secret.');
  const { privateKey, public_key } = current;

  return {
    /** Of every secret, so that a key is known before it signs and after. */
    publicKeys: keys.map((key) => key.public_key),
    sign<const Statement extends { object: string }>(statement: Statement): Statement & Signature {
      const bytes = Buffer.from(canonicalJson(statement));
      return { ...statement, public_key, signature: sign(null, bytes, privateKey).toString('base64url') };
    },
  };
}

let lastUsed: { x: string; key: KeyObject } | undefined;

/** Whether the key that a statement names has signed it. Whose key that is, is another question. */
export function isSigned({ public_key: x, signature, ...statement }: Signature): boolean {
  try {
    if (lastUsed?.x !== x)
      lastUsed = { x, key: createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x }, format: 'jwk' }) };
    const bytes = Buffer.from(signature, 'base64url');
    // Decoding skips stray characters, and the spare bits of the last one.
    if (bytes.toString('base64url') !== signature) return false;
    return verify(null, Buffer.from(canonicalJson(statement)), lastUsed.key, bytes);
  } catch {
    return false;
  }
}

/** What is signed when an entry's content is erased. */
export const erasureOf = (tenant: string, id: string, by: string) => ({
  object: 'audit.erased',
  tenant,
  id,
  by,
});
