import { forgotten } from '../../approvals/forget.ts';
import { putSuspension, readSuspension } from '../../records/suspension.ts';
import type { Services } from '../../run/services.ts';
import type { Job, JobHandler } from '../../store/jobs.ts';
import { blankDeliveries } from '../../webhooks/outbox.ts';

export const FORGET_JOB = 'forget';

/** Removes an ended suspension's content, also from the webhooks that have yet to tell of it. */
export async function forgetSuspension(
  { store, clock, config }: Pick<Services, 'store' | 'clock' | 'config'>,
  tenant: string,
  id: string,
): Promise<void> {
  for (;;) {
    const stored = await readSuspension(store, tenant, id);
    if (!stored || stored.value.suspension.status === 'pending') return;
    const value = forgotten(stored.value);
    value.keptUntil ??= clock.now() + config.store.retention;
    const writes = [
      putSuspension(tenant, { ...stored, value }),
      ...(await blankDeliveries(store, tenant, id)),
    ];
    if (await store.commit(tenant, writes, { erase: true })) return;
  }
}

export async function onForgetAlarm(services: Services, { tenant, id }: Job): ReturnType<JobHandler> {
  const forgetAt = (await readSuspension(services.store, tenant, id))?.value.forgetAt;
  // Without it, the commit that this alarm was set for lost a race, and the winner sets its own.
  if (forgetAt === undefined) return undefined;
  if (forgetAt > services.clock.now()) return { againAt: forgetAt };
  await forgetSuspension(services, tenant, id);
  return undefined;
}
