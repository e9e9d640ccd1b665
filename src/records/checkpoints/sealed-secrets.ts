import type { Sealer } from '../../access/sealer.ts';
import type { Secrets } from '../run-state.ts';
import { pack, unpack } from './packing.ts';
import { digestOfText, newMark, SMALLEST_PACKED_FIELD } from './parts-log.ts';

/** The parts of large secrets, each sealed by itself, by their numbers. */
interface SealedParts {
  mark: string;
  tokens: Record<number, string>;
}

/** A run's secrets as its state's record holds them. Only a packed record has `sealedParts`. */
export interface SealedSecrets {
  sealed?: string;
  sealedParts?: SealedParts;
}

type Unopened = Secrets & { inParts?: SealedSecrets };

/** No token, so that opening it by itself fails, where the first of several would give only references. */
const IN_PARTS = 'in parts';

export function sealSecrets(sealer: Sealer, tenant: string, secrets: Unopened): SealedSecrets {
  if (secrets.unopened !== undefined) return secrets.inParts ?? { sealed: secrets.unopened };
  const hasSecrets = Object.values(secrets).some((secret) => secret !== undefined);
  return { sealed: hasSecrets ? sealer.seal(tenant, secrets) : undefined };
}

export const asUnopened = (stored: SealedSecrets): Unopened =>
  stored.sealedParts ? { unopened: IN_PARTS, inParts: stored } : { unopened: stored.sealed };

/** Throws `invalid_encrypted_content` when the secret that sealed them is gone. */
export function openSecrets(sealer: Sealer, tenant: string, secrets: Unopened): Secrets {
  const { sealed = secrets.unopened, sealedParts: parts } = secrets.inParts ?? {};
  if (!sealed) return secrets;
  const opened = sealer.open<Secrets>(tenant, sealed);
  if (!parts) return opened;
  return unpack(opened, parts.mark, (number) => sealer.open(tenant, parts.tokens[number] ?? '')) as Secrets;
}

/** Sealing gives another token each time. This seals only what has changed, so that the rest is stored once. */
export class SecretsSealer {
  readonly #sealer: Sealer;
  readonly #tenant: string;
  readonly #mark = newMark();
  #parts = new Map<string, [number: number, token: string]>();
  #partsMade = 0;
  #latest: { digest: string; sealed: SealedSecrets } | undefined;

  constructor(sealer: Sealer, tenant: string) {
    this.#sealer = sealer;
    this.#tenant = tenant;
  }

  seal(secrets: Secrets): SealedSecrets {
    const json = JSON.stringify(secrets);
    const digest = digestOfText(json);
    if (this.#latest?.digest !== digest) {
      const isWhole = secrets.unopened !== undefined || json.length < SMALLEST_PACKED_FIELD;
      const sealed = isWhole ? sealSecrets(this.#sealer, this.#tenant, secrets) : this.#sealInParts(json);
      this.#latest = { digest, sealed };
    }
    return this.#latest.sealed;
  }

  #sealInParts(json: string): SealedSecrets {
    const seal = (text: string) => this.#sealer.seal(this.#tenant, JSON.parse(text));
    const earlier = this.#parts;
    this.#parts = new Map();
    const keep = (text: string) => {
      const digest = digestOfText(text);
      const part = this.#parts.get(digest) ?? earlier.get(digest) ?? [this.#partsMade++, seal(text)];
      this.#parts.set(digest, part);
      return part[0];
    };
    const sealed = seal(pack(JSON.parse(json), { mark: this.#mark, keep }));
    return { sealed, sealedParts: { mark: this.#mark, tokens: Object.fromEntries(this.#parts.values()) } };
  }
}
