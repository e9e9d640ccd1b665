import { GatewayError } from '../protocol/errors.ts';
import type { Item } from '../protocol/items.ts';
import type { Ended, SuspendedCall, Suspension } from '../protocol/suspension.ts';
import type { ListQuery, RankedQuery, Store, StoredRecord, Write } from '../store/store.ts';
import type { Demands } from '../tools/tool.ts';
import { DEMANDING_FORMAT, decode, FORMAT, recordKind, type Versioned } from './format.ts';
import type { CallResult } from './run-state.ts';
import { ALL, labelsOf, MARK, queues, type SuspensionFilter, toLabels } from './suspension-labels.ts';

const KIND = 'suspension';
const suspensions = recordKind<SuspensionRecord>(KIND, DEMANDING_FORMAT);

export const BY_EXPIRY: Ended = { reason: 'expired', by: 'expiry' };

export interface Terms {
  expiresAt: number;
  onExpiry: 'cancel' | 'reject';
  remember: boolean;
  demands?: Demands;
  /** Whether its escalation has been announced. */
  escalated?: boolean;
  /** Those whose approvals count, in the order of the call's `votes`. */
  voters?: Voter[];
}

export interface Voter {
  /** All that they go by. Two voters who share one are one person. */
  ids: string[];
  groups: string[];
  remember: boolean;
  /** They had a say only as the key that began the run. */
  isNoReviewer?: boolean;
}

export interface SuspensionRecord {
  suspension: Suspension;
  /** By call id. */
  terms: Record<string, Terms>;
  /** Whether its response is still open, and will go on under the same id. */
  held: boolean;
  /** How long its content is kept once it has ended. */
  keepMs: number;
  /** Set when it ends: when its content goes, and when the record of its decisions does. */
  forgetAt?: number;
  keptUntil?: number;
  /** By call id, what cut-off calls turned out to have given. */
  lateResults?: Record<string, CallResult>;
  /** The items that came with decisions. */
  input: Item[];
  /** The calls that a short-form decision answered, by which a repeat of it is known. */
  blanket: string[];
  /** The calls that a reviewer decided, should their policy come to demand that. */
  byReviewer?: string[];
  /** All that the key which began the run goes by, as for a voter. */
  requester?: string[];
}

export type StoredSuspension = Versioned<SuspensionRecord>;

export const undecided = ({ suspension }: SuspensionRecord): SuspendedCall[] =>
  suspension.calls.filter((call) => !call.decision);

/** When the first of the waiting calls expires. */
export const deadlineOf = (record: SuspensionRecord): number =>
  Math.min(...undecided(record).map((call) => record.terms[call.call_id]?.expiresAt ?? 0));

export const lastDeadlineOf = ({ terms }: SuspensionRecord): number =>
  Math.max(...Object.values(terms).map(({ expiresAt }) => expiresAt));

export async function readSuspension(store: Store, tenant: string, id: string) {
  const stored = await suspensions.read(store, tenant, id);
  return stored && withEnded(stored);
}

/** Earlier versions did not store it. */
function withEnded(stored: StoredSuspension): StoredSuspension {
  const { suspension } = stored.value;
  if (suspension.status === 'expired') suspension.ended ??= BY_EXPIRY;
  if (suspension.status === 'cancelled') suspension.ended ??= { reason: 'cancelled', by: null };
  return stored;
}

export async function requireSuspension(store: Store, tenant: string, id: string): Promise<StoredSuspension> {
  const found = await readSuspension(store, tenant, id);
  if (found) return found;
  throw new GatewayError('suspension_not_found', `There is no suspension ${JSON.stringify(id)}.`);
}

/** The write succeeds only if nobody has changed the record since it was read at `revision`. */
export function putSuspension(tenant: string, { value, revision }: StoredSuspension): Write {
  const terms = {
    labels: labelsOf(value),
    ifRevision: revision,
    expiresAt: value.keptUntil ?? null,
  };
  const { status, calls } = value.suspension;
  const hasDemands =
    status === 'pending' &&
    (Object.values(value.terms).some(({ demands }) => demands) || calls.some(({ runs_on }) => runs_on));
  return suspensions.put(tenant, value.suspension.id, value, terms, hasDemands ? DEMANDING_FORMAT : FORMAT);
}

export async function listSuspensions(
  store: Store,
  tenant: string,
  filter: SuspensionFilter,
  page: Omit<ListQuery, 'kind' | 'labels'>,
): Promise<StoredSuspension[]> {
  const labels = toLabels(filter);
  const records = await suspensions.list(store, tenant, {
    ...page,
    labels: labels.length ? labels : [ALL],
  });
  return records.map(withEnded);
}

const toRecord = (stored: StoredRecord) =>
  withEnded(decode<SuspensionRecord>(stored, DEMANDING_FORMAT)).value;

export const suspensionsBy = {
  id: async (store: Store, tenant: string, query: Omit<ListQuery, 'kind'>) =>
    (await store.list(tenant, { ...query, kind: KIND })).map(toRecord),
  rank: async (store: Store, tenant: string, query: Omit<RankedQuery, 'kind'>) =>
    (await store.listRanked(tenant, { ...query, kind: KIND })).map(toRecord),
};

/** Gives today's labels to what an earlier version wrote, or rewrote. Call it before listing by those. */
export const completeSuspensionLabels = (store: Store, tenant: string) =>
  store.completeLabels(tenant, {
    kind: KIND,
    label: ALL,
    mark: MARK,
    labelsOf: (stored) => labelsOf(toRecord(stored)),
  });

export const countPending = (store: Store, tenant: string) =>
  suspensions.count(store, tenant, queues.pending);
