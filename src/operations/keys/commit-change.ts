import { type IssuedKey, isIssued } from '../../access/issued-keys.ts';
import { type Caller, requireRole } from '../../access/keyring.ts';
import { tenantsOf } from '../../config/sections/keys.ts';
import type { AuditEvent } from '../../protocol/audit.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { JsonObject } from '../../protocol/json.ts';
import { auditWrites } from '../../records/audit.ts';
import {
  announceChange,
  HEAD_ID,
  listKeys,
  putKey,
  raiseHead,
  readHead,
  removeKey,
} from '../../records/issued-keys.ts';
import type { Needs } from '../../run/services.ts';
import { requireStore } from '../../store/unavailable.ts';
import { KEYS_TOPIC } from './mirror.ts';

export type Keeping = Needs<'clock' | 'config' | 'issuedKeys' | 'keyring' | 'sealer' | 'store'>;

interface Change {
  type: Extract<AuditEvent['type'], `key.${string}`>;
  key: IssuedKey;
  /** What was asked for, as the audit log tells it. */
  settings?: JsonObject;
}

/** Commits what `plan` makes of the tenant's keys as they stand, with its audit entry. */
export async function commitChange(
  services: Keeping,
  asking: Caller,
  plan: (keys: IssuedKey[], by: Caller) => Change,
): Promise<IssuedKey> {
  const { store, issuedKeys } = services;
  const { tenant } = asking;
  requireStore(store);
  for (;;) {
    const revision = await readHead(store, tenant);
    const by = await asOwnerNow(services, asking);
    const { type, key, settings } = plan(await listKeys(store, tenant), by);
    const { name: actor, person, via } = by;
    const event = {
      type,
      actor,
      person,
      via,
      name: key.name,
      settings: settings && JSON.stringify(settings),
    };
    const writes = [
      raiseHead(tenant, revision),
      type === 'key.deleted' ? removeKey(key) : putKey(key),
      ...auditWrites(services, tenant, HEAD_ID, [event]),
    ];
    await announceChange(store, tenant);
    if (!(await store.commit(tenant, writes, { durable: true }))) continue;
    store.publish(KEYS_TOPIC, '');
    // The change is made, and its answer may hold a value that is shown only once.
    await issuedKeys.refresh().catch(() => {});
    return key;
  }
}

/** An owner whose key was deleted a moment ago, at another instance, must not leave a new key behind. */
async function asOwnerNow({ config, keyring }: Keeping, asking: Caller): Promise<Caller> {
  if (keyring.open)
    throw new GatewayError(
      'permission_denied',
      'A gateway without keys lets everyone in, and issues none. Put a key with the role owner under `keys` first.',
    );
  if (!tenantsOf(config).includes(asking.tenant))
    throw new GatewayError(
      'permission_denied',
      `The tenant '${asking.tenant}' can have keys once the configuration gives it one, or names it for an owner under \`people\`.`,
    );
  const by = isIssued(asking) ? await keyring.successorOf(asking) : asking;
  if (!by) throw new GatewayError('invalid_api_key', `The key '${asking.name}' is no longer accepted.`);
  requireRole(by, ['owner']);
  return by;
}
