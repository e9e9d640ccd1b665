import { asShown } from '../../approvals/forget.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import { listSuspensions, requireSuspension, type SuspensionFilter } from '../../records/suspension.ts';
import type { Needs } from '../../run/services.ts';
import type { ListQuery } from '../../store/store.ts';

export async function retrieveSuspension(
  { store, clock }: Needs<'clock' | 'store'>,
  tenant: string,
  id: string,
): Promise<Suspension> {
  return asShown((await requireSuspension(store, tenant, id)).value, clock.now());
}

export async function findSuspensions(
  { store, clock }: Needs<'clock' | 'store'>,
  tenant: string,
  filter: SuspensionFilter,
  page: Omit<ListQuery, 'kind' | 'labels'>,
): Promise<Suspension[]> {
  return (await listSuspensions(store, tenant, filter, page)).map(({ value }) => asShown(value, clock.now()));
}
