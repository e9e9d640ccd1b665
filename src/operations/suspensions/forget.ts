import { transition } from '../../approvals/lifecycle.ts';
import { putSuspension, readSuspension } from '../../records/suspension.ts';
import type { Needs } from '../../run/services.ts';
import type { Job, JobHandler } from '../../store/jobs.ts';
import { blankDeliveries, slackWrites } from '../../webhooks/outbox.ts';

type Forgetting = Needs<'clock' | 'config' | 'jobs' | 'store'>;

/** Removes an ended suspension's content, also from Slack, and from the webhooks that have yet to tell of it. */
export async function forgetSuspension(services: Forgetting, tenant: string, id: string): Promise<void> {
  const { store, clock, config } = services;
  for (;;) {
    const stored = await readSuspension(store, tenant, id);
    const value = stored && transition(stored.value, { type: 'forget' }, clock.now())?.record;
    if (!stored || !value) return;
    value.keptUntil ??= clock.now() + config.store.retention;
    const writes = [
      putSuspension(tenant, { ...stored, value }),
      ...(await blankDeliveries(store, tenant, id)),
      ...(await slackWrites(services, tenant, id)),
    ];
    if (await store.commit(tenant, writes, { erase: true })) return;
  }
}

export async function onForgetAlarm(services: Forgetting, { tenant, id }: Job): ReturnType<JobHandler> {
  const forgetAt = (await readSuspension(services.store, tenant, id))?.value.forgetAt;
  // Without it, the commit that this alarm was set for lost a race, and the winner sets its own.
  if (forgetAt === undefined) return undefined;
  if (forgetAt > services.clock.now()) return { againAt: forgetAt };
  await forgetSuspension(services, tenant, id);
  return undefined;
}
