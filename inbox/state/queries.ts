import { RISKS, riskiestFirst } from '../../client/review/wording.ts';
import type { KeyObject } from '../../src/operations/keys/find.ts';
import type { AuditEntry } from '../../src/protocol/audit.ts';
import type { ReviewedSuspension } from '../../src/protocol/review.ts';
import type { ResponseSummary } from '../../src/protocol/runs.ts';
import type { Query, Source } from './listing.ts';
import type { Filter, Place } from './place.ts';
import type { Membership } from './session.ts';

/* What each view asks the gateway for. */

type Compare = Source<ReviewedSuspension>['compare'];

const oldestFirst = (a: { id: string }, b: { id: string }) => (a.id < b.id ? -1 : 1);

/** Decided calls count too, as they do for the gateway. */
function rankOf({ calls }: ReviewedSuspension): number {
  const risk = riskiestFirst(calls)[0]?.risk;
  return risk ? RISKS.indexOf(risk) : -1;
}

const ORDERS = {
  risk: { query: { sort: 'risk' }, compare: (a, b) => rankOf(b) - rankOf(a) || oldestFirst(a, b) },
  deadline: {
    query: { sort: 'deadline' },
    compare: (a, b) => a.expires_at - b.expires_at || oldestFirst(a, b),
  },
  oldest: { query: { order: 'asc' }, compare: oldestFirst },
  newest: { query: { order: 'desc' }, compare: (a, b) => oldestFirst(b, a) },
} satisfies Record<string, { query: Query; compare: Compare }>;

export const ENDINGS = { resumed: 'Decided', expired: 'Expired', cancelled: 'Cancelled' };

/** A day is the reader's own. What is no date goes as it is, and the gateway says what is wrong with it. */
function secondsOf(day: string, time: string): number | string | undefined {
  const ms = Date.parse(`${day}T${time}`);
  return Number.isNaN(ms) ? day || undefined : Math.max(0, ms / 1000);
}

function filtersIn(place: Partial<Place>, names: Filter[]): Query {
  return {
    ...Object.fromEntries(names.map((name) => [name, place[name] || undefined])),
    since: secondsOf(place.since ?? '', '00:00:00'),
    until: secondsOf(place.until ?? '', '23:59:59'),
  };
}

export const chosenOf = (memberships: Membership[], place: Place): Membership[] =>
  memberships.filter(({ tenant }) => !place.tenant || tenant === place.tenant);

export function waitingAt(place: Partial<Place>): Source<ReviewedSuspension> {
  const { query, compare } = Object.entries(ORDERS).find(([name]) => name === place.sort)?.[1] ?? ORDERS.risk;
  const filters = filtersIn(place, ['risk', 'toolset', 'requested_by', 'decided_by', 'reviewer']);
  const queries = [
    { status: 'pending', decidable: place.show === 'all' ? undefined : true, ...query, ...filters },
  ];
  return { path: '/suspensions', queries, compare, isLive: true };
}

/** Asked for by status, so that a long queue need not be paged through. */
export function historyAt(place: Place): Source<ReviewedSuspension> {
  const { query, compare } = place.sort === 'oldest' ? ORDERS.oldest : ORDERS.newest;
  const filters = filtersIn(place, ['risk', 'toolset', 'requested_by', 'decided_by']);
  const statuses = place.status ? [place.status] : Object.keys(ENDINGS);
  const queries = statuses.map((status) => ({ status, ...query, ...filters }));
  return { path: '/suspensions', queries, compare, isLive: true };
}

export const auditAt = (place: Place): Source<AuditEntry> => ({
  path: '/audit',
  queries: [filtersIn(place, ['type', 'actor', 'toolset', 'response_id'])],
  compare: (a, b) => b.at - a.at || oldestFirst(b, a),
  isLive: false,
});

export const runsAt = (place: Place): Source<ResponseSummary> => ({
  path: '/responses',
  queries: [filtersIn(place, ['status', 'key', 'model', 'session_id'])],
  compare: (a, b) => oldestFirst(b, a),
  isLive: false,
});

export const KEYS: Source<KeyObject> = {
  path: '/keys',
  queries: [{}],
  compare: (a, b) => oldestFirst(b, a),
  isLive: false,
};
