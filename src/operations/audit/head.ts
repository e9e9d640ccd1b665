import type { AuditHead } from '../../protocol/audit.ts';
import { type Chaining, chainAll } from './chain.ts';
import { openKeys, signerOf } from './keys.ts';

export async function retrieveHead(services: Chaining, tenant: string): Promise<AuditHead> {
  const tip = await chainAll(services, tenant);
  const keys = [
    ...signerOf(services.config).publicKeys,
    ...openKeys(services, tenant, tip?.sealedKeys ?? []),
  ];
  return {
    object: 'audit.head',
    tenant,
    public_keys: [...new Set(keys)],
    head: tip?.block.checkpoint ?? null,
  };
}
