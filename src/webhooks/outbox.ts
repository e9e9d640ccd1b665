import { withoutContent } from '../approvals/forget.ts';
import type { Config } from '../config/schema.ts';
import type { WebhookConfig } from '../config/sections/webhooks.ts';
import type { Clock } from '../protocol/clock.ts';
import { mintId } from '../protocol/ids.ts';
import { matchesWildcard } from '../protocol/wildcard.ts';
import { WEBHOOK_JOB } from '../records/jobs.ts';
import { listDeliveries, putDelivery, type WebhookEvent } from '../records/webhook-delivery.ts';
import type { Jobs } from '../store/jobs.ts';
import type { Store, Write } from '../store/store.ts';

export function isSubscribed(
  { tenants, events, format }: WebhookConfig,
  tenant: string,
  { type }: WebhookEvent,
): boolean {
  const patterns = events ?? [format === 'slack' ? 'suspension.*' : '*'];
  return tenants.includes(tenant) && patterns.some((pattern) => matchesWildcard(pattern, type));
}

/**
 * Sets the alarms of an event's deliveries, and gives the writes that store them. These belong in the commit
 * that makes the event true: then no crash loses it, and a commit that is refused tells nobody anything.
 */
export function outboxWrites(
  { config, clock, jobs }: { config: Config; clock: Clock; jobs: Jobs },
  tenant: string,
  event: WebhookEvent,
): Promise<Write[]> {
  const now = clock.now();
  const subscribed = Object.entries(config.webhooks).filter(([, each]) => isSubscribed(each, tenant, event));
  return Promise.all(
    subscribed.map(async ([webhook, { retry_for }]) => {
      const id = mintId('evt', now, event.data.id);
      const write = putDelivery(tenant, id, { webhook, event, failures: 0, giveUpAt: now + retry_for }, 0);
      await jobs.schedule({ kind: WEBHOOK_JOB, tenant, id }, now);
      return write;
    }),
  );
}

/** The writes that take users' content out of the undelivered events of one suspension or response. */
export async function blankDeliveries(store: Store, tenant: string, subject: string): Promise<Write[]> {
  return (await listDeliveries(store, tenant, subject)).map(({ id, value: delivery, revision }) => {
    const { data } = delivery.event;
    delivery.event.data = data.object === 'suspension' ? withoutContent(data) : { ...data, metadata: {} };
    return putDelivery(tenant, id, delivery, revision);
  });
}
