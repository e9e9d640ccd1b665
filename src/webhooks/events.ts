import type { ResponseObject } from '../protocol/response.ts';
import type { SuspendedCall, Suspension } from '../protocol/suspension.ts';
import type { WebhookEvent } from '../records/webhook-delivery.ts';

const BY_STATUS = {
  pending: 'created',
  resumed: 'decided',
  expired: 'expired',
  cancelled: 'cancelled',
} as const;

/** For a suspension that has just reached its status. */
export const suspensionEvent = (suspension: Suspension): WebhookEvent => ({
  type: `suspension.${BY_STATUS[suspension.status]}`,
  data: suspension,
});

/** The groups that a call is meant for. One that any reviewer may decide can still escalate to some. */
export const groupsOf = ({ reviewers = [], escalation }: SuspendedCall): string[] => [
  ...reviewers,
  ...(escalation?.done ? escalation.to : []),
];

export const reviewersOf = ({ calls }: Suspension): string[] => [...new Set(calls.flatMap(groupsOf))];

export function responseEvent(response: ResponseObject): WebhookEvent {
  const { id, object, status, model, previous_response_id, incomplete_details, metadata, usage } = response;
  if (status === 'queued' || status === 'in_progress') throw new Error(`Response ${id} has not ended.`);
  return {
    type: `response.${status}`,
    data: {
      id,
      object,
      status,
      model,
      previous_response_id,
      incomplete_details,
      // A provider's message may quote the prompt.
      error: response.error && { code: response.error.code },
      suspension_id: response.suspension?.id ?? null,
      metadata,
      usage,
    },
  };
}

export function inboxLink(publicUrl: string | undefined, data: WebhookEvent['data']): string | null {
  if (data.object === 'budget') return null;
  const id = data.object === 'suspension' ? data.id : data.suspension_id;
  return publicUrl && id ? `${publicUrl.replace(/\/+$/, '')}/inbox#${id}` : null;
}
