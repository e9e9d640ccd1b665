import { foldCase } from '../config/sections/values.ts';
import { digestOf } from '../protocol/digest.ts';
import type { SuspensionSort } from '../protocol/review.ts';
import { risk, type SuspendedCall, type Suspension } from '../protocol/suspension.ts';
import { LAST_RANK, rankedLabel } from '../store/ranked-label.ts';

/* What a suspension is found by. Earlier versions write, and look for, only the plain labels of `SuspensionFilter`. */

export const ALL = 'all';
/** On a record that has today's labels. A new kind of label needs a new mark, which has it added to stored records. */
export const MARK = 'labelled:2';

export interface SuspensionFilter {
  status?: string;
  response_id?: string;
  session_id?: string;
  conversation?: string;
  toolset?: string;
  risk?: string;
  /** The id of an approval request. */
  approval?: string;
  /** A key, its person, or the request's `user`. */
  requested_by?: string;
  /** A key or a person that voted or decided. */
  decided_by?: string;
  /** A group that may decide. */
  reviewer?: string;
}

/** As much of a suspension's record as its labels depend on. */
interface Labelled {
  suspension: Suspension;
  terms: Record<string, { expiresAt: number; voters?: { ids: string[] }[] }>;
}

export type RankedSort = Exclude<SuspensionSort, 'created'>;

/** A queue is a label whose suspensions can also be listed by risk and by deadline. Only waiting ones are in these. */
export const queues = {
  pending: 'status:pending',
  ofAnyReviewer: 'for-reviewers',
  ofGroup: (group: string) => `for-group:${group}`,
  ofKey: (name: string) => `for-key:${name}`,
};

export const sortedQueue = (queue: string, sort: RankedSort): string => `${sort}/${queue}`;

/** A list of the escalations to a group that are still to be announced, ranked by their second. */
export const escalationsTo = (group: string): string => `escalation/${group}`;

const RISKIEST_FIRST = [...risk.options.toReversed(), null];

/** Decided calls count too, so that a decision does not move the row that a next page starts from. */
export function rankOf({ suspension, terms }: Labelled, sort: RankedSort): number {
  if (sort === 'risk') return Math.min(...suspension.calls.map((call) => RISKIEST_FIRST.indexOf(call.risk)));
  return Math.min(LAST_RANK, ...Object.values(terms).map(({ expiresAt }) => Math.floor(expiresAt)));
}

export function labelsOf(record: Labelled): string[] {
  const { suspension, terms } = record;
  const { status, response_id, session_id, conversation, calls, requested_by, requested_by_person, user } =
    suspension;
  const waiting = status === 'pending' ? calls.filter((call) => !call.decision) : [];
  const inQueues = [ALL, ...waiting.flatMap((call) => queuesOf(call, requested_by))];
  const labels = [
    MARK,
    ...toLabels({ status, response_id, session_id, conversation }),
    ...[requested_by, requested_by_person, user].flatMap((who) => toLabels({ requested_by: who })),
    ...calls.flatMap((call) =>
      labelsOfCall(
        call,
        terms[call.call_id]?.voters?.flatMap(({ ids }) => ids),
      ),
    ),
    ...inQueues.flatMap((queue) => [
      queue,
      rankedLabel(sortedQueue(queue, 'risk'), rankOf(record, 'risk')),
      rankedLabel(sortedQueue(queue, 'deadline'), rankOf(record, 'deadline')),
    ]),
    ...escalationLabels(waiting),
  ];
  return [...new Set(labels)];
}

function queuesOf({ kind, reviewers, decided_by }: SuspendedCall, requester: string): string[] {
  if (reviewers) return [queues.pending, ...reviewers.map(queues.ofGroup)];
  const ofReviewers = kind === 'client' ? [] : [queues.ofAnyReviewer];
  return [queues.pending, ...ofReviewers, ...(decided_by === 'anyone' ? [queues.ofKey(requester)] : [])];
}

function labelsOfCall(call: SuspendedCall, voterIds: string[] = []): string[] {
  const { toolset, risk, kind, call_id, decision, votes = [], reviewers = [] } = call;
  // An id with `#` is a key's fingerprint, or its issuer's.
  const voters = [...votes.map(({ by }) => by), ...voterIds.filter((id) => !id.startsWith('#'))];
  return [
    ...toLabels({ toolset, risk, approval: kind === 'approval' ? call_id : null }),
    ...[decision?.by, decision?.person, ...voters].flatMap((who) => toLabels({ decided_by: who })),
    ...reviewers.flatMap((reviewer) => toLabels({ reviewer })),
  ];
}

/** One for each group, as a record has one place in a list: the earliest. */
function escalationLabels(waiting: SuspendedCall[]): string[] {
  const earliest = new Map<string, number>();
  for (const { escalation } of waiting)
    for (const group of escalation && !escalation.done ? escalation.to : [])
      earliest.set(group, Math.min(earliest.get(group) ?? LAST_RANK, escalation?.at ?? LAST_RANK));
  return [...earliest].map(([group, at]) => rankedLabel(escalationsTo(group), at));
}

export function toLabels(fields: { [Field in keyof SuspensionFilter]?: string | null }): string[] {
  return Object.entries(fields).flatMap(([field, value]) => {
    if (typeof value !== 'string') return [];
    return `${field}:${field === 'requested_by' || field === 'decided_by' ? nameDigest(value) : value}`;
  });
}

/** An address is found however it is written. A digest, as `user` is content and of any length. */
const nameDigest = (name: string): string => digestOf(name.includes('@') ? foldCase(name.trim()) : name);
