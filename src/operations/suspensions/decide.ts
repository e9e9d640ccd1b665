import type { Caller } from '../../access/keyring.ts';
import type { Claim } from '../../access/load.ts';
import { votesIn } from '../../approvals/decide.ts';
import { idsOf } from '../../approvals/eligibility.ts';
import { isOverdue, transition } from '../../approvals/lifecycle.ts';
import type { DecisionRequest } from '../../approvals/match-decisions.ts';
import { pause } from '../../protocol/clock.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import { requireSuspension, type StoredSuspension } from '../../records/suspension.ts';
import type { Engine } from '../../run/services.ts';
import { loadRun, type StoredRun } from '../../run/stored/load.ts';
import type { Amend } from '../../run/stored/successor.ts';
import { auditRefusal } from './audit-refusal.ts';
import { checkEarlierDecisions, rulingsOn } from './check-decisions.ts';
import { commitDecisions } from './commit-decisions.ts';
import { expire, isHoldEnding } from './expire.ts';

const RETRY_MS = 25;

export interface Decisions {
  suspensionId: string;
  request: DecisionRequest;
  amend: Amend;
  /** Changes what the run needs to reach its tools, before the decisions are checked against those. */
  renew?(run: StoredRun): void;
  claim?: Claim;
}

/** Records a request's decisions, unless they are a repeat, and gives the suspension as it then stands. */
export async function decideSuspension(
  services: Engine,
  by: Caller,
  decisions: Decisions,
): Promise<Suspension> {
  const { store, clock, config } = services;
  const giveUpAt = clock.now() + 2 * config.store.lease;
  do {
    const stored = await requireSuspension(store, by.tenant, decisions.suspensionId);
    const suspension = await attempt(services, by, decisions, stored).catch(async (error) => {
      await auditRefusal(services, by, stored.value.suspension, error);
      throw error;
    });
    if (suspension) return suspension;
    await pause(clock, RETRY_MS);
  } while (clock.now() < giveUpAt);
  throw new GatewayError(
    'run_interrupted',
    'The run is between instances, and nothing was decided. Try again.',
  );
}

/** Gives nothing when the suspension changed meanwhile, and must be read again. */
async function attempt(
  services: Engine,
  by: Caller,
  decisions: Decisions,
  stored: StoredSuspension,
): Promise<Suspension | undefined> {
  const { store, clock } = services;
  const { tenant } = by;
  const { suspensionId, request, amend, claim } = decisions;
  const { value: record } = stored;
  if (await isHoldEnding(services, tenant, stored)) return undefined;
  const now = clock.now();
  if (isOverdue(record, now)) return expire(services, tenant, stored).then(() => undefined);

  const isPending = record.suspension.status === 'pending';
  const votes = isPending ? votesIn(record, { request, by }).filter(({ call }) => !call.decision) : [];
  const storedRun =
    votes.length > 0 && (await loadRun(services, tenant, record.suspension.response_id, claim));
  if (storedRun === undefined) return undefined;
  if (storedRun) {
    decisions.renew?.(storedRun);
    // The key may have been given its person since.
    record.requester = [...new Set([...(record.requester ?? []), ...idsOf(storedRun.caller)])];
  }
  const rulings = storedRun ? await rulingsOn(services, storedRun, votes) : undefined;
  const next = transition(record, { type: 'decision', request, by, rulings }, now);
  // A repeat. The first try may have been stored, and then refused for want of a replica.
  if (!next || !storedRun) return store.confirm(suspensionId).then(() => record.suspension);
  await checkEarlierDecisions(services, storedRun, next);
  return (await commitDecisions(services, storedRun, stored.revision, next, { amend }))
    ? next.record.suspension
    : undefined;
}
