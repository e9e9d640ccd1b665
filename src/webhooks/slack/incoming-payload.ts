import type { SuspendedCall, Suspension } from '../../protocol/suspension.ts';
import type { BudgetAlert } from '../../records/budget-alert.ts';
import type { ResponseSummary, WebhookEvent } from '../../records/webhook-delivery.ts';
import { linkToInbox, plain } from './blocks.ts';
import { argumentsOf, factsOf, inTenant, STANDING } from './describe.ts';

const MOST_CALLS = 10;

/** A message for a Slack incoming webhook, which can have no buttons and cannot be changed. */
export function incomingPayload(tenant: string, { type, data }: WebhookEvent, link: string | null): string {
  const [headline = '', ...details] =
    data.object === 'suspension'
      ? aboutSuspension(data, type)
      : data.object === 'budget'
        ? aboutBudget(data)
        : aboutResponse(data);
  const text = inTenant(headline, tenant);
  const blocks = [...[text, ...details].map(plain), ...(link ? [linkToInbox(link)] : [])];
  return JSON.stringify({ text, blocks, unfurl_links: false, unfurl_media: false });
}

function aboutSuspension({ status, requested_by, calls }: Suspension, type: WebhookEvent['type']): string[] {
  const standing = type === 'suspension.escalated' ? 'is still waiting, and was escalated' : STANDING[status];
  const more = calls.length - MOST_CALLS;
  return [
    `A request from ${requested_by} ${standing}`,
    ...calls.slice(0, MOST_CALLS).flatMap(aboutCall),
    ...(more > 0 ? [`And ${more} more ${more === 1 ? 'call' : 'calls'}`] : []),
  ];
}

function aboutCall(call: SuspendedCall): string[] {
  const { label, text } = argumentsOf(call);
  return [factsOf(call), ...(call.prompt ? [`Question: ${call.prompt}`] : []), `${label} ${text}`];
}

function aboutBudget({ key, setting, limit, spent, resets_at }: BudgetAlert): string[] {
  return [
    `${key ? `The key ${key}` : 'The tenant'} has spent ${Math.round((100 * spent) / limit)}% of its budget`,
    `${setting}: ${limit}. It has more from ${new Date(resets_at * 1000).toISOString()}`,
  ];
}

function aboutResponse({ id, status, error, incomplete_details }: ResponseSummary): string[] {
  const reason = error?.code ?? incomplete_details?.reason;
  return [`Background response ${id} ended as ${status}`, ...(reason ? [`Reason: ${reason}`] : [])];
}
