import { toSeconds } from '../protocol/clock.ts';
import { timeOf } from '../protocol/ids.ts';
import type { WebhookEvent } from '../records/webhook-delivery.ts';
import { reviewersOf } from './events.ts';

/** Common web frameworks refuse a body much larger than this, and would do so at every try. */
const MOST_BYTES = 64 * 1024;

/** Has the fields that Standard Webhooks recommends, and those of OpenAI's events. */
export function standardPayload(
  id: string,
  tenant: string,
  { type, data }: WebhookEvent,
  link: string | null,
): string {
  const at = timeOf(id);
  const timestamp = new Date(at).toISOString();
  const groups = data.object === 'suspension' ? reviewersOf(data) : [];
  // Outside `data`, so that a receiver can route by them even when the calls are left out.
  const reviewers = groups.length > 0 ? groups : undefined;
  const head = {
    id,
    object: 'event',
    type,
    created_at: toSeconds(at),
    timestamp,
    tenant,
    inbox_url: link,
    reviewers,
  };
  const whole = JSON.stringify({ ...head, data });
  if (data.object !== 'suspension' || Buffer.byteLength(whole) <= MOST_BYTES) return whole;
  return JSON.stringify({ ...head, truncated: true, data: { ...data, calls: undefined } });
}
