import type { EventType } from '../config/sections/webhooks.ts';
import type { ResponseObject } from '../protocol/response.ts';
import type { Suspension } from '../protocol/suspension.ts';
import type { Store, Write } from '../store/store.ts';
import type { BudgetAlert } from './budget-alert.ts';
import { recordKind } from './format.ts';

const LABEL = 'undelivered';
const MOST_PER_SUBJECT = 1000;

const subjectLabel = (id: string) => `subject:${id}`;

/** Enough to act on a response. Its output stays behind `GET /v1/responses/{id}`. */
export interface ResponseSummary
  extends Pick<
    ResponseObject,
    | 'id'
    | 'object'
    | 'status'
    | 'model'
    | 'previous_response_id'
    | 'incomplete_details'
    | 'metadata'
    | 'usage'
  > {
  error: { code: string } | null;
  suspension_id: string | null;
}

export interface WebhookEvent {
  type: EventType;
  data: Suspension | ResponseSummary | BudgetAlert;
}

/** A suspension has changed, and its Slack messages are to show it as it stands when this is delivered. */
export interface SlackRefresh {
  type: 'slack.refresh';
  data: { id: string; object: 'reference' };
}

/** One event on its way to one receiver. Its record's id is the `webhook-id`. */
export interface Delivery {
  /** A name under `webhooks`, or `(slack)`. The address and the secret are looked up at each try, so a mended one is used. */
  webhook: string;
  event: WebhookEvent | SlackRefresh;
  failures: number;
  giveUpAt: number;
}

export const deliveries = recordKind<Delivery>('webhook');

export function putDelivery(tenant: string, id: string, delivery: Delivery, ifRevision: number): Write {
  const labels = [LABEL, subjectLabel(delivery.event.data.id)];
  return deliveries.put(tenant, id, delivery, { labels, ifRevision, expiresAt: null });
}

export const countUndelivered = (store: Store, tenant: string) => deliveries.count(store, tenant, LABEL);

/** The undelivered events of one suspension or response. */
export const listDeliveries = (store: Store, tenant: string, subject: string) =>
  deliveries.list(store, tenant, { labels: [subjectLabel(subject)], order: 'asc', limit: MOST_PER_SUBJECT });
