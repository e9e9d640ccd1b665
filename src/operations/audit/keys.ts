import { createSigner, type Signer } from '../../audit/signatures.ts';
import type { Config } from '../../config/schema.ts';
import { hasCode } from '../../protocol/errors.ts';
import type { Needs } from '../../run/services.ts';

const signers = new WeakMap<Config, Signer>();

/** Made on first use, which a gateway that runs no tools never has. */
export function signerOf(config: Config): Signer {
  const signer = signers.get(config) ?? createSigner(config.secrets);
  signers.set(config, signer);
  return signer;
}

/** The keys that a configured secret vouches for. The others count again once theirs is back in the list. */
export function openKeys({ sealer }: Needs<'sealer'>, tenant: string, sealedKeys: string[]): string[] {
  return sealedKeys.flatMap((sealed) => {
    try {
      return sealer.open<{ auditKey?: string }>(tenant, sealed).auditKey ?? [];
    } catch (error) {
      if (hasCode(error, 'invalid_encrypted_content')) return [];
      throw error;
    }
  });
}

export function withCurrentKeys(
  services: Needs<'config' | 'sealer'>,
  tenant: string,
  sealedKeys: string[],
): string[] {
  const known = openKeys(services, tenant, sealedKeys);
  const added = signerOf(services.config).publicKeys.filter((key) => !known.includes(key));
  return [...sealedKeys, ...added.map((auditKey) => services.sealer.seal(tenant, { auditKey }))];
}
