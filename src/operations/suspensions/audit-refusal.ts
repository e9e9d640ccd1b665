import type { Caller } from '../../access/keyring.ts';
import { aboutCall, aboutSuspension, actorOf } from '../../approvals/audit-events.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import { auditWrites } from '../../records/audit.ts';
import type { Needs } from '../../run/services.ts';

/** The caller gets the refusal even if the store cannot take this. */
export async function auditRefusal(
  services: Needs<'clock' | 'config' | 'log' | 'sealer' | 'store'>,
  by: Caller,
  suspension: Suspension,
  error: unknown,
): Promise<void> {
  if (!(error instanceof GatewayError) || error.status >= 500 || error.code === 'decision_required') return;
  const [only, ...others] = suspension.calls;
  const about = only && others.length === 0 ? aboutCall(suspension, only) : aboutSuspension(suspension);
  const event = {
    type: 'decision.refused',
    ...actorOf(by),
    ...about,
    outcome: error.code,
    reason: error.message,
  } as const;
  await services.store
    .commit(by.tenant, auditWrites(services, by.tenant, suspension.id, [event]), { durable: true })
    .catch((err) =>
      services.log.error(
        { err, suspension_id: suspension.id },
        'A refused decision is missing from the audit log',
      ),
    );
}
