import type { Caller } from '../access/keyring.ts';
import type { CallItem } from '../protocol/calls.ts';
import { toSeconds } from '../protocol/clock.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { Ended, SuspendedCall } from '../protocol/suspension.ts';
import { type CallResult, clientViewOf } from '../records/run-state.ts';
import { BY_EXPIRY, deadlineOf, type SuspensionRecord, undecided } from '../records/suspension.ts';
import { type Deciding, recordVotes } from './decide.ts';
import { showDemands } from './demands.ts';
import { escalationsIn } from './eligibility.ts';
import { withoutContent } from './forget.ts';
import { forEndedResponse } from './open-suspension.ts';
import type { Vote } from './vote.ts';

/*
 * A suspension's life. Every change to its state or its decisions, by whatever way it came, is a cell of the table below.
 * Nothing here reads or writes: the caller commits what `transition` gives, on the revision that it read.
 */

/** Clients see the first two as `pending`. A held one's response is still open, and goes on under the same id. */
type State = 'held' | 'waiting' | 'resumed' | 'expired' | 'cancelled';

interface Events {
  decision: Deciding;
  /** What cut-off calls turned out to have given, by call id. */
  late_results: { results: ReadonlyMap<string, CallResult> };
  deadline: object;
  escalate: object;
  /** Its response ends without the decisions. */
  hold_over: { clientCalls: readonly CallItem[] };
  cancel: { ended: Ended };
  forget: object;
}

export interface Transition {
  record: SuspensionRecord;
  /** The calls that were decided by it. */
  decided: SuspendedCall[];
  /** The votes that it entered, of which not each need have decided its call. */
  cast?: { by: Caller; votes: Vote[] };
  /** The calls that further groups may now decide. */
  escalated?: SuspendedCall[];
  /** What watchers are told, if anything. */
  change?: 'updated' | 'escalated' | 'decided' | 'expired' | 'cancelled';
  /** Whether a new response must go on with the run, and be named as `resumed_by` in the same commit. */
  needsSuccessor?: boolean;
}

/** It may change `record`, which is a copy. It gives nothing if the event changes nothing, and throws to refuse. */
type Rule<Type extends keyof Events> = (
  record: SuspensionRecord,
  event: Events[Type],
  now: number,
) => Transition | undefined;

/** An event that a state does not list leaves it as it is. */
const TABLE: Record<State, { [Type in keyof Events]?: Rule<Type> }> = {
  held: { decision, late_results: lateResults, deadline, escalate, cancel, hold_over: holdOver },
  waiting: { decision, late_results: lateResults, deadline, escalate, cancel },
  resumed: { decision: repeatOnly, forget },
  expired: { decision: refuse, forget },
  cancelled: { decision: refuse, forget },
};

/** What becomes of a suspension. Nothing if it stays as it is; throws if the event is refused. */
export function transition<Type extends keyof Events>(
  record: SuspensionRecord,
  event: { type: Type } & Events[Type],
  now: number,
): Transition | undefined {
  const { status } = record.suspension;
  const state = status === 'pending' ? (record.held ? 'held' : 'waiting') : status;
  return TABLE[state][event.type]?.(structuredClone(record), event, now);
}

/** When a waiting suspension is next to be looked at. */
export const alarmOf = (record: SuspensionRecord): number =>
  Math.min(deadlineOf(record), ...escalationsIn(record).map(({ at }) => at));

export const isOverdue = (record: SuspensionRecord, now: number): boolean =>
  record.suspension.status === 'pending' && deadlineOf(record) <= now;

/** One that comes too late decides nothing, whether or not its caller has looked at the clock. */
function decision(record: SuspensionRecord, event: Events['decision'], now: number): Transition | undefined {
  if (isOverdue(record, now)) return deadline(record, {}, now);
  const votes = recordVotes(record, event, now);
  if (votes.length === 0) return undefined;
  const decided = votes.flatMap(({ call }) => (call.decision ? call : []));
  const next = afterDecisions(record, decided, 'resumed') ?? { record, decided, change: 'updated' };
  return { ...next, cast: { by: event.by, votes } };
}

function escalate(record: SuspensionRecord, _event: object, now: number): Transition | undefined {
  const escalated = escalationsIn(record).flatMap(({ call, at }) => (at <= now ? call : []));
  for (const call of escalated) {
    Object.assign(record.terms[call.call_id] ?? {}, { escalated: true });
    showDemands(record, call);
  }
  return escalated.length > 0 ? { record, decided: [], escalated, change: 'escalated' } : undefined;
}

/** Every call is decided, so the same decisions pass, and any other is a conflict. */
function repeatOnly(record: SuspensionRecord, event: Events['decision'], now: number): undefined {
  recordVotes(record, event, now);
}

function refuse({ suspension: { status, response_id, resumed_by, ended } }: SuspensionRecord): never {
  const sequel = resumed_by
    ? `The run went on, without the waiting calls, as ${resumed_by}.`
    : 'Its calls will not run.';
  const cancelled = ended?.reason === 'superseded' ? 'was superseded by a later turn' : 'was cancelled';
  const message = `The suspension of ${response_id} ${status === 'expired' ? 'has expired' : cancelled}. ${sequel}`;
  const code = status === 'expired' ? 'suspension_expired' : 'suspension_cancelled';
  throw new GatewayError(code, message, { details: { response_id, resumed_by } });
}

function lateResults(record: SuspensionRecord, { results }: Events['late_results'], now: number) {
  const answered = undecided(record).flatMap((call) => {
    const result = call.kind === 'recovery' && results.get(call.call_id);
    if (!result) return [];
    record.lateResults = { ...record.lateResults, [call.call_id]: result };
    call.decision = {
      output: clientViewOf(result).output ?? result.output,
      by: 'gateway',
      at: toSeconds(now),
    };
    return call;
  });
  return afterDecisions(record, answered, 'resumed');
}

/** Rejects the overdue calls or ends the run, as their policies say. It never approves. */
function deadline(record: SuspensionRecord, _event: object, now: number) {
  const overdue = undecided(record).filter((call) => (record.terms[call.call_id]?.expiresAt ?? 0) <= now);
  if (overdue.some((call) => record.terms[call.call_id]?.onExpiry !== 'reject'))
    return cancel(record, { ended: BY_EXPIRY });
  for (const call of overdue)
    call.decision = { approved: false, reason: 'Nobody decided in time.', by: 'expiry', at: toSeconds(now) };
  return afterDecisions(record, overdue, 'expired');
}

function cancel(record: SuspensionRecord, { ended }: Events['cancel']): Transition {
  const status = ended.reason === 'expired' ? 'expired' : 'cancelled';
  Object.assign(record.suspension, { status, ended });
  return { record, decided: [], change: status };
}

function holdOver(record: SuspensionRecord, { clientCalls }: Events['hold_over']): Transition {
  return { record: forEndedResponse(record, clientCalls), decided: [] };
}

function forget(record: SuspensionRecord): Transition {
  const suspension = withoutContent(record.suspension);
  return { record: { ...record, suspension, input: [], lateResults: undefined }, decided: [] };
}

/** The last decision releases the run, and gives the suspension `status`. */
function afterDecisions(
  record: SuspensionRecord,
  decided: SuspendedCall[],
  status: 'resumed' | 'expired',
): Transition | undefined {
  const { suspension, held } = record;
  if (decided.length === 0) return undefined;
  if (undecided(record).length > 0) {
    suspension.expires_at = toSeconds(deadlineOf(record));
    return { record, decided, change: 'updated' };
  }
  Object.assign(suspension, { status, resumed_by: held ? suspension.response_id : null });
  if (status === 'expired') suspension.ended = BY_EXPIRY;
  return { record, decided, change: status === 'resumed' ? 'decided' : status, needsSuccessor: !held };
}
