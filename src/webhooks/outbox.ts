import { withoutContent } from '../approvals/forget.ts';
import type { Config } from '../config/schema.ts';
import type { WebhookConfig } from '../config/sections/webhooks.ts';
import type { Clock } from '../protocol/clock.ts';
import { mintId } from '../protocol/ids.ts';
import { matchesWildcard } from '../protocol/wildcard.ts';
import { decode, encode, readRecord } from '../records/format.ts';
import type { Jobs } from '../store/jobs.ts';
import type { Store, Write } from '../store/store.ts';
import type { WebhookEvent } from './events.ts';

export const WEBHOOK_JOB = 'webhook';
const KIND = 'webhook';
const LABEL = 'undelivered';
const MOST_PER_SUBJECT = 1000;

const subjectLabel = (id: string) => `subject:${id}`;

/** One event on its way to one receiver. Its record's id is the `webhook-id`. */
export interface Delivery {
  /** A name under `webhooks`. The address and the secret are looked up at each try, so a mended one is used. */
  webhook: string;
  event: WebhookEvent;
  failures: number;
  giveUpAt: number;
}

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

export function putDelivery(tenant: string, id: string, delivery: Delivery, ifRevision: number): Write {
  return {
    op: 'put',
    kind: KIND,
    id,
    body: encode(tenant, delivery),
    labels: [LABEL, subjectLabel(delivery.event.data.id)],
    ifRevision,
    expiresAt: null,
  };
}

export const deleteDelivery = (id: string): Write => ({ op: 'delete', kind: KIND, id });

export const readDelivery = (store: Store, tenant: string, id: string) =>
  readRecord<Delivery>(store, tenant, { kind: KIND, id });

/** The writes that take users' content out of the undelivered events of one suspension or response. */
export async function blankDeliveries(store: Store, tenant: string, id: string): Promise<Write[]> {
  const query = { kind: KIND, labels: [subjectLabel(id)], order: 'asc', limit: MOST_PER_SUBJECT } as const;
  return (await store.list(tenant, query)).map((record) => {
    const { value: delivery, revision } = decode<Delivery>(record);
    const { data } = delivery.event;
    delivery.event.data = data.object === 'suspension' ? withoutContent(data) : { ...data, metadata: {} };
    return putDelivery(tenant, record.id, delivery, revision);
  });
}

export const countUndelivered = (store: Store, tenant: string) => store.count(tenant, KIND, LABEL);
