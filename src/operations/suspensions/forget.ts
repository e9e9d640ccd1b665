import { transition } from '../../approvals/lifecycle.ts';
import { putSuspension, readSuspension } from '../../records/suspension.ts';
import type { Storing } from '../../run/services.ts';
import type { Job, JobHandler } from '../../store/jobs.ts';
import { blankDeliveries } from '../../webhooks/outbox.ts';

/** Removes an ended suspension's content, also from the webhooks that have yet to tell of it. */
export async function forgetSuspension(
  { store, clock, config }: Storing,
  tenant: string,
  id: string,
): Promise<void> {
  for (;;) {
    const stored = await readSuspension(store, tenant, id);
    const value = stored && transition(stored.value, { type: 'forget' }, clock.now())?.record;
    if (!stored || !value) return;
    value.keptUntil ??= clock.now() + config.store.retention;
    const writes = [
      putSuspension(tenant, { ...stored, value }),
      ...(await blankDeliveries(store, tenant, id)),
    ];
    if (await store.commit(tenant, writes, { erase: true })) return;
  }
}

export async function onForgetAlarm(services: Storing, { tenant, id }: Job): ReturnType<JobHandler> {
  const forgetAt = (await readSuspension(services.store, tenant, id))?.value.forgetAt;
  // Without it, the commit that this alarm was set for lost a race, and the winner sets its own.
  if (forgetAt === undefined) return undefined;
  if (forgetAt > services.clock.now()) return { againAt: forgetAt };
  await forgetSuspension(services, tenant, id);
  return undefined;
}
