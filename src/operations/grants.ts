import type { Caller } from '../access/keyring.ts';
import { actorOf } from '../approvals/audit-events.ts';
import { CLIENT_TOOLSET } from '../protocol/calls.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { Grant } from '../protocol/grant.ts';
import { auditWrites } from '../records/audit.ts';
import { type GrantFilter, grants, listGrants } from '../records/grant.ts';
import type { Needs, Storing } from '../run/services.ts';
import type { ListQuery } from '../store/store.ts';

/** A key that is no reviewer has a say in its own grants alone. */
const sees = ({ name, roles }: Caller, key: string) => key === name || roles.includes('reviewer');

export async function findGrants(
  { store }: Needs<'store'>,
  caller: Caller,
  { key, session_id, ...page }: Omit<GrantFilter, 'covers'> & Omit<ListQuery, 'kind' | 'labels'>,
): Promise<Grant[]> {
  if (key !== undefined && !sees(caller, key)) return [];
  const whose = caller.roles.includes('reviewer') ? key : caller.name;
  return listGrants(store, caller.tenant, { key: whose, session_id }, page);
}

/** From this commit on, the calls that it covered are asked about again. */
export async function revokeGrant(
  services: Storing & Needs<'sealer'>,
  caller: Caller,
  id: string,
): Promise<void> {
  const { store } = services;
  const { tenant } = caller;
  const found = await grants.read(store, tenant, id);
  if (found && sees(caller, found.value.key)) {
    const { name, rule, suspension_id } = found.value;
    const facts = { grant_id: id, suspension_id, toolset: CLIENT_TOOLSET, name, rule };
    const audit = auditWrites(services, tenant, id, [
      { type: 'grant.revoked', ...actorOf(caller), ...facts },
    ]);
    if (await store.commit(tenant, [grants.remove(id, found.revision), ...audit], { durable: true })) return;
  }
  throw new GatewayError(
    'grant_not_found',
    `There is no grant ${JSON.stringify(id)}. It may have expired, or been ended already.`,
  );
}
