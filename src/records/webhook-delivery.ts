import type { EventType } from '../config/sections/webhooks.ts';
import type { ResponseObject } from '../protocol/response.ts';
import type { Suspension } from '../protocol/suspension.ts';
import type { Store, Write } from '../store/store.ts';
import { decode, encode, readRecord } from './format.ts';

const KIND = 'webhook';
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
  data: Suspension | ResponseSummary;
}

/** One event on its way to one receiver. Its record's id is the `webhook-id`. */
export interface Delivery {
  /** A name under `webhooks`. The address and the secret are looked up at each try, so a mended one is used. */
  webhook: string;
  event: WebhookEvent;
  failures: number;
  giveUpAt: number;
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

export const countUndelivered = (store: Store, tenant: string) => store.count(tenant, KIND, LABEL);

/** The undelivered events of one suspension or response. */
export async function listDeliveries(store: Store, tenant: string, subject: string) {
  const query = {
    kind: KIND,
    labels: [subjectLabel(subject)],
    order: 'asc',
    limit: MOST_PER_SUBJECT,
  } as const;
  return (await store.list(tenant, query)).map((record) => ({ id: record.id, ...decode<Delivery>(record) }));
}
