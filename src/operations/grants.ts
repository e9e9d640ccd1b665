import type { Caller } from '../access/keyring.ts';
import { actorOf } from '../approvals/audit-events.ts';
import { CLIENT_TOOLSET } from '../protocol/calls.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { Grant } from '../protocol/grant.ts';
import { auditWrites } from '../records/audit.ts';
import { type GrantFilter, grants, labelsOf, listGrants } from '../records/grant.ts';
import type { Needs, Storing } from '../run/services.ts';
import type { ListQuery } from '../store/store.ts';

const GRANTS_AT_ONCE = 100;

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
  const found = await grants.read(services.store, caller.tenant, id);
  if (found && sees(caller, found.value.key) && (await end(services, caller, found))) return;
  throw new GatewayError(
    'grant_not_found',
    `There is no grant ${JSON.stringify(id)}. It may have expired, or been ended already.`,
  );
}

/** For a key that has been deleted. Its grants cover nothing any more, but would stay listed under its name. */
export async function revokeGrantsOf(
  services: Storing & Needs<'sealer'>,
  by: Caller,
  key: string,
): Promise<void> {
  const query = { labels: labelsOf({ key }), order: 'asc', limit: GRANTS_AT_ONCE } as const;
  for (let after: string | undefined, isFull = true; isFull; ) {
    const page = await grants.list(services.store, by.tenant, { ...query, after });
    await Promise.all(page.map((found) => end(services, by, found)));
    after = page.at(-1)?.id;
    isFull = page.length === GRANTS_AT_ONCE;
  }
}

/** False if it has ended meanwhile. */
function end(
  services: Storing & Needs<'sealer'>,
  by: Caller,
  { value: { id, name, rule, suspension_id }, revision }: { value: Grant; revision: number },
): Promise<boolean> {
  const facts = { grant_id: id, suspension_id, toolset: CLIENT_TOOLSET, name, rule };
  const audit = auditWrites(services, by.tenant, id, [{ type: 'grant.revoked', ...actorOf(by), ...facts }]);
  return services.store.commit(by.tenant, [grants.remove(id, revision), ...audit], { durable: true });
}
