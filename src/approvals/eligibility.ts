import type { Caller } from '../access/keyring.ts';
import { timeOf } from '../protocol/ids.ts';
import type { SuspendedCall } from '../protocol/suspension.ts';
import { type SuspensionRecord, type Terms, undecided, type Voter } from '../records/suspension.ts';

/* Who may decide a call. */

/** Marks the id of a key's issuer, who is one voter with the key, but is not listed as having decided. */
const ISSUER = '#by:';

/** A key goes by its name and by its value, so that neither a new name nor a new value makes a second voter. */
export function idsOf({ name, fingerprint, person, knownAs = [], issuers = [] }: Caller): string[] {
  const ofPerson = [person ?? [], knownAs].flat().map((id) => id.toLowerCase());
  const ofIssuers = issuers.map((id) => ISSUER + id);
  return [...new Set([name, ...(fingerprint ? [`#${fingerprint}`] : []), ...ofPerson, ...ofIssuers])];
}

const unmarked = (id: string) => (id.startsWith(ISSUER) ? id.slice(ISSUER.length) : id);

/** What the keys that `by` issues also go by. So no owner becomes two people by making keys. */
export const asIssuer = (by: Caller): string[] => [...new Set(idsOf(by).map(unmarked))];

const overlap = (some: readonly string[], others: readonly string[]) =>
  some.some((one) => others.some((other) => unmarked(one) === unmarked(other)));

const isAmong = (by: Caller, ids: readonly string[]) => overlap(idsOf(by), ids);

export const hasVoted = ({ terms }: SuspensionRecord, call: SuspendedCall, by: Caller): boolean =>
  terms[call.call_id]?.voters?.some(({ ids }) => isAmong(by, ids)) ?? false;

/** Infinite for a call that never escalates. */
export const escalationOf = ({ suspension }: SuspensionRecord, terms: Terms | undefined): number =>
  timeOf(suspension.id) + (terms?.demands?.escalate?.afterMs ?? Number.POSITIVE_INFINITY);

/** The waiting calls whose escalation is still to be announced, each with its time. */
export function escalationsIn(record: SuspensionRecord): { call: SuspendedCall; at: number }[] {
  return undecided(record).flatMap((call) => {
    const terms = record.terms[call.call_id];
    return terms?.demands?.escalate && !terms.escalated ? { call, at: escalationOf(record, terms) } : [];
  });
}

/** The groups that may decide at `now`, whether or not an escalation has been announced. Nothing if any reviewer may. */
export function groupsFor(record: SuspensionRecord, call: SuspendedCall, now: number): string[] | undefined {
  const terms = record.terms[call.call_id];
  const { reviewers, escalate } = terms?.demands ?? {};
  const hasEscalated = terms?.escalated || escalationOf(record, terms) <= now;
  return reviewers && [...new Set([...reviewers, ...((hasEscalated && escalate?.to) || [])])];
}

/** Why `by` may not approve a waiting call, or may not reject it. Supplying its result is approving. */
export function refusalOf(
  record: SuspensionRecord,
  call: SuspendedCall,
  by: Caller,
  { approves, now }: { approves: boolean; now: number },
): string | undefined {
  const { requested_by } = record.suspension;
  const who = by.via ? by.name : `the key '${by.name}'`;
  if (!by.roles.includes('reviewer') && (call.decided_by === 'reviewer' || by.name !== requested_by))
    return `Deciding on ${call.name} needs the role reviewer, which ${who} does not have.`;
  const groups = groupsFor(record, call, now);
  if (groups && !isInOneOf(groups, by))
    return `Deciding on ${call.name} needs the group ${groups.join(' or ')}, which ${who} is not in.`;
  if (approves && isTooClose(record, call, idsOf(by)))
    return `${call.name} was asked for by or for ${who}${by.issuers ? ', or its issuer' : ''}, so somebody else must approve it.`;
  return undefined;
}

/** Whether the call's present rule would have taken an earlier approval, from its voter as they were then. */
export function stillCounts(
  record: SuspensionRecord,
  call: SuspendedCall,
  voter: Voter,
  now: number,
): boolean {
  const groups = groupsFor(record, call, now);
  return (
    !(voter.isNoReviewer && call.decided_by === 'reviewer') &&
    (!groups || isInOneOf(groups, voter)) &&
    !isTooClose(record, call, voter.ids)
  );
}

const isInOneOf = (groups: string[], member: Pick<Caller, 'groups'>) =>
  groups.some((group) => member.groups?.includes(group));

/** Whether `separate` bars someone who goes by these ids. */
function isTooClose(record: SuspensionRecord, call: SuspendedCall, ids: readonly string[]): boolean {
  if (!record.terms[call.call_id]?.demands?.separate) return false;
  const { requested_by, user } = record.suspension;
  const forWhom = user === undefined ? [] : [user.trim(), user.trim().toLowerCase()];
  return overlap([requested_by, ...(record.requester ?? []), ...forWhom], ids);
}
