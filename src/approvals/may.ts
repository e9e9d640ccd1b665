import type { Caller } from '../access/keyring.ts';
import type { May } from '../protocol/review.ts';
import type { SuspendedCall } from '../protocol/suspension.ts';
import { type SuspensionRecord, undecided } from '../records/suspension.ts';
import { hasVoted, refusalOf } from './eligibility.ts';

/** What `by` may do about a waiting call. */
export function mayOf(record: SuspensionRecord, call: SuspendedCall, by: Caller, now: number): May {
  const why =
    refusalOf(record, call, by, { approves: true, now }) ??
    (hasVoted(record, call, by) ? `You have approved ${call.name}, and it waits for somebody else.` : null);
  return { approve: why === null, reject: !refusalOf(record, call, by, { approves: false, now }), why };
}

/** Whether a suspension has work for `by`. A call that the caller runs itself is work only for that caller. */
export function isDecidableBy(record: SuspensionRecord, by: Caller, now: number): boolean {
  const { status, requested_by } = record.suspension;
  const isWork = (call: SuspendedCall) =>
    (call.kind !== 'client' || by.name === requested_by) && mayOf(record, call, by, now).approve;
  return status === 'pending' && undecided(record).some(isWork);
}
