import type { Decided } from '../../approvals/decide.ts';
import { BY_EXPIRY, putSuspension, undecided } from '../../records/suspension.ts';
import { wins } from '../../run/journal.ts';
import { launch } from '../../run/launch.ts';
import type { Services } from '../../run/services.ts';
import type { Paused } from '../../run/stored/load.ts';
import { newSuccessor, type Succession } from '../../run/stored/successor.ts';
import { announce } from '../../run/suspension/announce.ts';
import { applyDecisions } from '../../run/suspension/apply-decisions.ts';
import { closingWrites } from '../../run/suspension/commit-transition.ts';
import { needsTool } from './check-decisions.ts';

interface Change extends Decided, Pick<Succession, 'amend' | 'foreground'> {
  /** The revision that the decisions were made on. */
  revision: number;
  /** What the suspension becomes if no call is left waiting. */
  status: 'resumed' | 'expired';
}

/**
 * Stores decisions. The last one and the run that it releases are one commit, so racing decisions have one
 * winner, and no crash can part an approval from its run. Gives false to the losers.
 */
export async function commitDecisions(services: Services, paused: Paused, change: Change): Promise<boolean> {
  const { tenant } = paused.caller;
  const { record, revision, fresh, status, amend, foreground } = change;
  const { suspension } = record;
  const stored = { value: record, revision };
  const isLast = undecided(record).length === 0;
  const waitingSpan = paused.state.trace?.run;
  if (waitingSpan) services.tracing?.request()?.link(waitingSpan);

  function close(resumed_by: string) {
    Object.assign(suspension, { status, resumed_by }, status === 'expired' && { ended: BY_EXPIRY });
    return closingWrites(services, tenant, stored);
  }

  async function release(): Promise<boolean> {
    const { run, obstacle } = await newSuccessor(services, paused, {
      previousId: suspension.response_id,
      input: record.input,
      decide: (thread) => applyDecisions(thread, record),
      amend,
      foreground,
    });
    // A person who lets a call run is told now that it cannot. Any other run waits for an instance that suits it.
    if (obstacle && fresh.some(needsTool)) throw obstacle;
    return wins(launch(run, await close(run.id), { canRunHere: !obstacle }));
  }

  async function store(): Promise<boolean> {
    // A held run is in the store already, under a lease, and goes on by itself.
    const writes = isLast ? await close(suspension.response_id) : [putSuspension(tenant, stored)];
    return services.store.commit(tenant, writes, { durable: true });
  }

  const won = await (isLast && !record.held ? release() : store());
  const event = status === 'resumed' ? 'decided' : status;
  if (won) announce(services, tenant, isLast ? event : 'updated', suspension, fresh);
  return won;
}
