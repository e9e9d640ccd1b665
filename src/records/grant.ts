import { digestOf } from '../protocol/digest.ts';
import type { Grant } from '../protocol/grant.ts';
import type { ListQuery, Store, Write } from '../store/store.ts';
import { recordKind } from './format.ts';

export const grants = recordKind<Grant>('grant');

export interface GrantFilter {
  key?: string;
  session_id?: string;
  /** A digest of all that a call must have in common with the one that was approved. */
  covers?: string;
}

const ALL = 'all';

export function labelsOf({ key, session_id, covers }: GrantFilter): string[] {
  const fields = Object.entries({ key, session: session_id && digestOf(session_id), covers });
  return fields.flatMap(([field, value]) => (value === undefined ? [] : `${field}:${value}`));
}

export const putGrant = (tenant: string, grant: Grant, covers: string, expiresAt: number): Write =>
  grants.put(tenant, grant.id, grant, { labels: [ALL, ...labelsOf({ ...grant, covers })], expiresAt });

export async function listGrants(
  store: Store,
  tenant: string,
  filter: GrantFilter,
  page: Omit<ListQuery, 'kind' | 'labels'>,
): Promise<Grant[]> {
  const labels = labelsOf(filter);
  const found = await grants.list(store, tenant, { ...page, labels: labels.length > 0 ? labels : [ALL] });
  return found.map(({ value }) => value);
}
