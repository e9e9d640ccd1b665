import { existsSync } from 'node:fs';
import { keptSecret, secretFileOf } from '../../../src/config/secret-file.ts';
import type { Location } from './location.ts';

/** Brings along the secret that a gateway made beside its file, and says what the target's gateway needs. */
export function carrySecret(source: Location, target: Location): string {
  const from = source.file && secretFileOf(source.file);
  if (!from || !existsSync(from)) return 'Keep the same `secret`: no other opens what is sealed.';
  if (!target.file) return `Set \`secret\` to the text in ${from}, unless the gateway had one configured.`;
  const [secret, to] = [keptSecret(from), secretFileOf(target.file)];
  if (keptSecret(to, secret) === secret) return `The secret beside the source is now also in ${to}.`;
  throw new Error(`${to} holds another secret than the source's. Move it away, and run this again.`);
}
