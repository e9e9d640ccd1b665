import { weighed } from '../../access/count-reads.ts';
import type { Caller } from '../../access/keyring.ts';
import type { Claim } from '../../access/load.ts';
import { decide, decisionRequired } from '../../approvals/decide.ts';
import type { Ballot } from '../../approvals/match-decisions.ts';
import { pause } from '../../protocol/clock.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import { requireSuspension, undecided } from '../../records/suspension.ts';
import type { Services } from '../../run/services.ts';
import { loadPaused } from '../../run/stored/load.ts';
import type { Amend } from '../../run/stored/successor.ts';
import { checkDecisions } from './check-decisions.ts';
import { commitDecisions } from './commit-decisions.ts';
import { expire, isBeingLetGo, isOverdue } from './expire.ts';

const RETRY_MS = 25;

export interface Submission {
  suspensionId: string;
  ballot: Ballot;
  amend: Amend;
  /** Refuses a ballot that leaves a call waiting. */
  mustComplete?: boolean;
  claim?: Claim;
}

/** Records a request's decisions, unless they are a repeat, and gives the suspension as it then stands. */
export async function submit(services: Services, by: Caller, submission: Submission): Promise<Suspension> {
  const { clock, config } = services;
  const giveUpAt = clock.now() + 2 * config.store.lease;
  do {
    const suspension = await attempt(services, by, submission);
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
  services: Services,
  by: Caller,
  submission: Submission,
): Promise<Suspension | undefined> {
  const { tenant } = by;
  const { suspensionId, ballot, amend, mustComplete, claim } = submission;
  const stored = await requireSuspension(services.store, tenant, suspensionId);
  refuseIfOver(stored.value.suspension);
  if (await isBeingLetGo(services, tenant, stored)) return undefined;
  if (isOverdue(services, stored)) {
    await expire(services, tenant, stored);
    return undefined;
  }

  const decided = decide(stored.value, ballot, by, services.clock.now());
  const { suspension } = decided.record;
  if (mustComplete && undecided(decided.record).length > 0) throw decisionRequired(decided.record);
  if (decided.fresh.length === 0) {
    // The first try may have been stored, and then refused for want of a replica.
    await services.store.confirm(suspensionId);
    return suspension;
  }

  const paused = await loadPaused(weighed(services, claim), tenant, suspension.response_id);
  if (!paused) return undefined;
  await checkDecisions(services, paused, decided, by);
  const won = await commitDecisions(services, paused, {
    ...decided,
    revision: stored.revision,
    status: 'resumed',
    amend,
  });
  return won ? suspension : undefined;
}

function refuseIfOver({ status, response_id, resumed_by, ended }: Suspension): void {
  if (status !== 'expired' && status !== 'cancelled') return;
  const sequel = resumed_by
    ? `The run went on, without the waiting calls, as ${resumed_by}.`
    : 'Its calls will not run.';
  const cancelled = ended?.reason === 'superseded' ? 'was superseded by a later turn' : 'was cancelled';
  const message = `The suspension of ${response_id} ${status === 'expired' ? 'has expired' : cancelled}. ${sequel}`;
  throw new GatewayError(`suspension_${status}`, message, { details: { response_id, resumed_by } });
}
