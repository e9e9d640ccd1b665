import { withoutContent } from '../approvals/forget.ts';
import type { Config } from '../config/schema.ts';
import { coversTenant } from '../config/sections/values.ts';
import type { WebhookConfig } from '../config/sections/webhooks.ts';
import type { Clock } from '../protocol/clock.ts';
import { mintId } from '../protocol/ids.ts';
import { matchesWildcard } from '../protocol/wildcard.ts';
import { WEBHOOK_JOB } from '../records/jobs.ts';
import {
  type Delivery,
  listDeliveries,
  putDelivery,
  type SlackRefresh,
  type WebhookEvent,
} from '../records/webhook-delivery.ts';
import type { Jobs } from '../store/jobs.ts';
import type { Store, Write } from '../store/store.ts';
import { reviewersOf } from './events.ts';

/** No webhook can have this name. */
const SLACK_APP = '(slack)';

interface Outbox {
  config: Config;
  clock: Clock;
  jobs: Jobs;
}

export function isSubscribed(
  { tenants, reviewers, events, format }: WebhookConfig,
  tenant: string,
  { type, data }: WebhookEvent,
): boolean {
  // Any other kind has to be asked for, as a receiver may not know what to do with its `data`.
  const patterns =
    events ?? (format === 'slack' || reviewers ? ['suspension.*'] : ['suspension.*', 'response.*']);
  if (!coversTenant(tenants, tenant) || !patterns.some((pattern) => matchesWildcard(pattern, type)))
    return false;
  return (
    !reviewers || data.object !== 'suspension' || reviewersOf(data).some((group) => reviewers.includes(group))
  );
}

/**
 * Sets the alarms of an event's deliveries, and gives the writes that store them. These belong in the commit
 * that makes the event true: then no crash loses it, and a commit that is refused tells nobody anything.
 */
export async function outboxWrites(outbox: Outbox, tenant: string, event: WebhookEvent): Promise<Write[]> {
  const { data } = event;
  const writes = await Promise.all([
    ...Object.entries(outbox.config.webhooks)
      .filter(([, each]) => isSubscribed(each, tenant, event))
      .map(([webhook, { retry_for }]) => enqueue(outbox, tenant, { webhook, event }, retry_for)),
    data.object === 'suspension' ? slackWrites(outbox, tenant, data.id) : [],
  ]);
  return writes.flat();
}

/** Likewise, for a change to a suspension that is no event, but that its Slack messages should show. */
export async function slackWrites(outbox: Outbox, tenant: string, suspensionId: string): Promise<Write[]> {
  const { slack } = outbox.config;
  if (!slack) return [];
  const event: SlackRefresh = { type: 'slack.refresh', data: { id: suspensionId, object: 'reference' } };
  return [await enqueue(outbox, tenant, { webhook: SLACK_APP, event }, slack.retry_for)];
}

async function enqueue(
  { clock, jobs }: Outbox,
  tenant: string,
  what: Pick<Delivery, 'webhook' | 'event'>,
  retryFor: number,
): Promise<Write> {
  const now = clock.now();
  const id = mintId('evt', now, what.event.data.id);
  const write = putDelivery(tenant, id, { ...what, failures: 0, giveUpAt: now + retryFor }, 0);
  await jobs.schedule({ kind: WEBHOOK_JOB, tenant, id }, now);
  return write;
}

/** The writes that take users' content out of the undelivered events of one suspension or response. */
export async function blankDeliveries(store: Store, tenant: string, subject: string): Promise<Write[]> {
  return (await listDeliveries(store, tenant, subject)).flatMap(({ id, value: delivery, revision }) => {
    const { event } = delivery;
    if (event.type === 'slack.refresh' || event.data.object === 'budget') return [];
    event.data =
      event.data.object === 'suspension' ? withoutContent(event.data) : { ...event.data, metadata: {} };
    return putDelivery(tenant, id, delivery, revision);
  });
}
