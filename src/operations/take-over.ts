import type { Claim } from '../access/load.ts';
import { pause } from '../protocol/clock.ts';
import { type GatewayError, hasCode } from '../protocol/errors.ts';
import { isNudge } from '../records/jobs.ts';
import { leases, OWNED, readCancel, type StoredLease } from '../records/lease.ts';
import { openCalls, type Thread } from '../records/run-state.ts';
import { putWaiting, readWaiting, waitingNotes } from '../records/waiting.ts';
import { askAboutCutOff, isCutOff } from '../run/calls/cut-off.ts';
import { ToolRegistry } from '../run/calls/tool-registry.ts';
import { finishResponse } from '../run/finish.ts';
import { wins } from '../run/journal.ts';
import { driveDetached } from '../run/loop.ts';
import { observeRun } from '../run/observe.ts';
import type { Ending, Run } from '../run/run.ts';
import type { Engine, Needs } from '../run/services.ts';
import { loadRun } from '../run/stored/load.ts';
import { causeOf, obstacleTo } from '../run/stored/obstacle.ts';
import { reopenRun } from '../run/stored/reopen.ts';
import type { Job, JobHandler } from '../store/jobs.ts';

/** An alarm this late was delayed, perhaps by an outage that also silenced the lease's holder. */
const LATE_MS = 1000;
/** The holder then gets this long to be heard again, and other instances to take a run that this one cannot. */
const GRACE_MS = 2000;
const FIRST_LOOK_MS = 100;
const LONGEST_LOOK_MS = 10_000;

/** A run without an instance. */
interface Vacancy {
  tenant: string;
  id: string;
  lease: StoredLease;
  ageMs: number;
}

/** The alarm that guards a run's lease. It starts a run that waits in the queue, or whose instance fell silent. */
export async function onRunAlarm(services: Engine & Needs<'load'>, job: Job): ReturnType<JobHandler> {
  const { tenant, id } = job;
  const { store, clock, config, runs } = services;
  const lease = await leases.read(store, tenant, id);
  if (!lease || lease.value.status === 'ended') return undefined;
  const { status, until } = lease.value;
  if (status === OWNED && clock.now() < until) return isNudge(job) ? undefined : { againAt: until };

  const ageMs = Math.max(0, clock.now() - until + (status === 'vacant' ? config.store.lease : 0));
  const mayTake = !runs.draining && !runs.get(id);
  if (mayTake && (await offer(services, { tenant, id, lease, ageMs })))
    return isNudge(job) ? undefined : { againAt: clock.now() + config.store.lease };
  // A nudge goes on only until the lease's own alarm has rung.
  return isNudge(job) && clock.now() >= until ? undefined : { againAt: clock.now() + nextLookIn(ageMs) };
}

/** At random, so that the instances take turns. */
const nextLookIn = (ageMs: number) =>
  Math.ceil(Math.min(FIRST_LOOK_MS + ageMs / 10, LONGEST_LOOK_MS) * (0.5 + Math.random()));

/** False if this instance leaves the run to another, and has said why. */
async function offer(services: Engine & Needs<'load'>, vacancy: Vacancy): Promise<boolean> {
  const { store, clock, config, load, log } = services;
  const { tenant, id } = vacancy;
  const claim = load.enterJob(config);
  const obstacle = await takeOver(services, vacancy, claim)
    .catch((error) => (hasCode(error, 'overloaded') ? error : Promise.reject(error)))
    .finally(() => {
      if (services.runs.get(id)?.claim !== claim) claim.release();
    });
  if (!obstacle) return true;
  const cause = causeOf(obstacle);
  if (!(await readWaiting(store, tenant, id))?.endsWith(cause))
    log.warn({ tenant, response_id: id, cause }, 'This instance cannot take a run, and leaves it to another');
  await store.commit(tenant, [putWaiting(tenant, id, cause, clock.now())]);
  return false;
}

/** Gives what keeps this instance from it. A run that it starts keeps `claim` to its end. */
async function takeOver(services: Engine, vacancy: Vacancy, claim: Claim): Promise<GatewayError | undefined> {
  const { store, clock, config, log } = services;
  const { tenant, id, lease, ageMs } = vacancy;
  const storedRun = await loadRun(services, tenant, id, claim);
  if (!storedRun) return undefined;
  const { thread } = storedRun.state;
  const graceMs = Math.min(GRACE_MS, config.store.lease);
  const obstacle = await obstacleTo(services, storedRun);
  // Ending a run, and asking about a call that was cut off, take nothing that an instance could lack.
  const mustAsk = cutOffCalls(thread).length > 0 && ageMs >= graceMs;
  if (obstacle && !mustAsk && !(await readCancel(store, tenant, id))) return obstacle;

  const fellSilent = lease.value.status === OWNED;
  if (fellSilent && ageMs > LATE_MS) await pause(clock, graceMs);
  const reopened = services.runs.draining ? undefined : await reopenRun(services, storedRun, lease);
  if (!reopened) return undefined;
  const { run, failure } = reopened;
  if (!(await wins(run.journal.checkpoint([waitingNotes.remove(id)])))) return undefined;
  if (fellSilent) log.warn({ response_id: id }, 'Taking over a run whose instance fell silent');

  const toAsk = (obstacle ?? failure) && !run.signal.aborted ? cutOffCalls(thread) : [];
  for (const { call } of toAsk) askAboutCutOff(call);
  if (toAsk.length > 0) return end(run, { type: 'suspended' });
  if (failure) return end(run, { type: 'failed', error: failure });
  // With an obstacle it has been cancelled, and is only wound up.
  const withoutTools = obstacle && { run, thread, registry: new ToolRegistry(thread, []), depth: 0 };
  run.claim = claim;
  void driveDetached(run, withoutTools).finally(claim.release);
  return undefined;
}

const cutOffCalls = (thread: Thread) => openCalls(thread).filter(({ call }) => isCutOff(call));

async function end(run: Run, ending: Ending): Promise<undefined> {
  await finishResponse(run, ending);
  observeRun(run)(ending);
}
