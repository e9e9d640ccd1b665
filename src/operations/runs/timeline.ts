import { countingReads } from '../../access/count-reads.ts';
import type { Claim } from '../../access/load.ts';
import { timeOf } from '../../protocol/ids.ts';
import { isFinished } from '../../protocol/response.ts';
import type { ResponseSummary, Timeline, TimelineEvent } from '../../protocol/runs.ts';
import { entryFacts, labelsOf } from '../../records/audit.ts';
import type { Needs } from '../../run/services.ts';
import type { Store } from '../../store/store.ts';
import { type Leg, readRun } from './read-run.ts';
import { responseEvents } from './response-events.ts';
import { toSummary } from './summary.ts';
import { suspensionEvents } from './suspension-events.ts';

/** It takes nothing from the audit log's entries, which a reviewer may not read, and which outlast a deletion. */
export async function readTimeline(
  parts: Needs<'clock' | 'store'>,
  tenant: string,
  id: string,
  claim: Claim | undefined,
): Promise<Timeline> {
  const services = countingReads(parts, claim);
  const { legs, hasMore } = await readRun(services, tenant, id);
  const told = legs.map(tell);
  const events = told.flatMap(({ events }) => events);
  const costs = told.map(({ summary }) => summary?.cost_usd ?? null);
  const erased = (await Promise.all(legs.map((leg) => wasErased(services.store, tenant, leg.id)))).includes(
    true,
  );
  return {
    object: 'response.timeline',
    id,
    responses: told.flatMap(({ summary }) => summary ?? []),
    cost_usd: costs.reduce((sum, cost) => (sum === null || cost === null ? null : sum + cost), 0),
    has_more: hasMore,
    erased,
    events: erased ? events.map(withoutContent) : events,
  };
}

function tell(leg: Leg): { summary?: ResponseSummary; events: TimelineEvent[] } {
  const { id: response_id, kept, suspensions, successor = null } = leg;
  const at = timeOf(response_id) / 1000;
  if (!kept) {
    const gone = { type: 'response.gone', response_id, at, successor } as const;
    return { events: [gone, ...suspensions.flatMap(suspensionEvents)] };
  }
  const { response, milestones = [] } = kept.record;
  const suspension = suspensions.find(({ id }) => id === kept.summary.suspension_id);
  const summary = toSummary(response_id, kept.summary, suspension);
  const { status, cause, continues, duration_ms } = summary;
  const events: TimelineEvent[] = [
    { type: 'response.started', response_id, at, continues },
    ...responseEvents(response, milestones, suspensions),
  ];
  if (isFinished(response)) {
    const endedAt = duration_ms === null ? response.completed_at : (timeOf(response_id) + duration_ms) / 1000;
    // What people did about its last suspension came after its end.
    const isAfterwards = (event: TimelineEvent) =>
      event.type !== 'question' && 'suspension_id' in event && event.suspension_id === suspension?.id;
    const error = response.error?.message ?? null;
    const ended = {
      type: 'response.ended',
      response_id,
      at: endedAt,
      status,
      cause,
      error,
      successor,
    } as const;
    return {
      summary,
      events: [...events.filter((it) => !isAfterwards(it)), ended, ...events.filter(isAfterwards)],
    };
  }
  return { summary, events };
}

async function wasErased(store: Store, tenant: string, response_id: string): Promise<boolean> {
  const labels = labelsOf({ type: 'audit.erased', response_id });
  return (await entryFacts.list(store, tenant, { labels, order: 'desc', limit: 1 })).length > 0;
}

function withoutContent(event: TimelineEvent): TimelineEvent {
  switch (event.type) {
    case 'call':
      return { ...event, arguments: null, output: null, error: null };
    case 'question':
      return { ...event, arguments: null, prompt: null };
    case 'response.ended':
      return { ...event, error: null };
    case 'vote':
      return { ...event, reason: null };
    case 'decision':
      return { ...event, arguments: null, output: null, reason: null };
    default:
      return event;
  }
}
