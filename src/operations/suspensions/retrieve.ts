import { asShown } from '../../approvals/forget.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import { requireSuspension } from '../../records/suspension.ts';
import type { Needs } from '../../run/services.ts';

export async function retrieveSuspension(
  { store, clock }: Needs<'clock' | 'store'>,
  tenant: string,
  id: string,
): Promise<Suspension> {
  return asShown((await requireSuspension(store, tenant, id)).value, clock.now());
}
