import type { Claim } from '../access/load.ts';
import { isCall } from '../protocol/calls.ts';
import { pause } from '../protocol/clock.ts';
import { GatewayError, hasCode } from '../protocol/errors.ts';
import type { Job, JobHandler } from '../store/jobs.ts';
import type { Versioned } from '../store/record.ts';
import { CUT_OFF } from './calls/call-display.ts';
import { Catalog } from './calls/catalog.ts';
import { askAboutCutOff, isCutOff } from './calls/cut-off.ts';
import { conclude } from './conclude.ts';
import { wins } from './journal.ts';
import { driveDetached } from './loop.ts';
import { observeRun } from './observe.ts';
import { type LeaseRecord, readCancel, readLease } from './records/lease.ts';
import { eventsKey, readResponse } from './records/responses.ts';
import { putWaiting, readWaiting, waitingKey } from './records/waiting.ts';
import { causeOf, obstacleTo } from './resume/obstacle.ts';
import { loadPaused, type Paused } from './resume/paused.ts';
import { Run } from './run.ts';
import type { Services } from './services.ts';
import { type Ending, openCalls } from './state.ts';
import { weighed } from './weighed.ts';
import { closeLeftovers, replayLog } from './writer/reopen.ts';

/** A run that keeps taking its instance down with it must not go round them all for ever. */
const MOST_CRASHES = 5;
/** More call ids than one step can have minted since the last checkpoint. */
const LOST_CALL_IDS = 36 ** 3;
/** An alarm this late was held up, perhaps by an outage that also silenced the lease's holder. */
const LATE_MS = 1000;
/** The holder then gets this long to be heard again, and other instances to take a run that this one cannot. */
const GRACE_MS = 2000;
const LONGEST_LOOK_MS = 10_000;

interface Free {
  tenant: string;
  id: string;
  lease: Versioned<LeaseRecord>;
  /** How long it has had no instance. */
  freeMs: number;
}

/** The alarm that guards a run's lease. It starts a run that waits in the queue, or whose instance fell silent. */
export async function onRunAlarm(services: Services, { tenant, id, data }: Job): ReturnType<JobHandler> {
  const { store, clock, config, runs } = services;
  const lease = await readLease(store, tenant, id);
  if (!lease || lease.value.status === 'ended') return undefined;
  const { status, until } = lease.value;
  const freeMs = clock.now() - (status === 'vacant' ? until - config.store.lease : until);
  const isFree = status === 'vacant' || freeMs >= 0;
  const isLeft =
    isFree && (runs.draining || runs.get(id) || !(await offer(services, { tenant, id, lease, freeMs })));
  // The lease's own alarm may be far off, so a nudge goes on until that has rung.
  if (data === 'once' && !(isLeft && clock.now() < until)) return undefined;
  // At random, so that the instances take turns.
  if (isLeft)
    return {
      againAt:
        clock.now() +
        Math.ceil(Math.min(100 + Math.abs(freeMs) / 10, LONGEST_LOOK_MS) * (0.5 + Math.random())),
    };
  return { againAt: isFree ? clock.now() + config.store.lease : until };
}

/** False if this instance leaves the run to another. */
async function offer(services: Services, free: Free): Promise<boolean> {
  const claim = services.load.enterJob(services.config);
  let running: Promise<void> | undefined;
  try {
    const taken = await takeOver(services, free, claim);
    running = taken?.running;
    return taken !== undefined;
  } catch (error) {
    if (!hasCode(error, 'overloaded')) throw error;
    await leave(services, free, error.message);
    return false;
  } finally {
    void Promise.resolve(running).then(claim.release);
  }
}

async function takeOver(
  services: Services,
  free: Free,
  claim: Claim,
): Promise<{ running?: Promise<void> } | undefined> {
  const { store, clock, config } = services;
  const { tenant, id, lease, freeMs } = free;
  const paused = await loadPaused(weighed(services, claim), tenant, id);
  if (!paused) return {};
  const { thread } = paused.state;
  const graceMs = Math.min(GRACE_MS, config.store.lease);
  const obstacle = await obstacleTo(services, paused);
  // Ending a run, and asking about a call that was cut off, take nothing that an instance could lack.
  const isCancelled = obstacle && (await readCancel(store, tenant, id));
  const cutOff = obstacle && !isCancelled ? openCalls(thread).filter(({ call }) => isCutOff(call)) : [];
  if (obstacle && !isCancelled && (cutOff.length === 0 || freeMs < graceMs))
    return leave(services, free, causeOf(obstacle));

  if (lease.value.status === 'held' && freeMs > LATE_MS) await pause(clock, graceMs);
  const reopened = await reopen(services, free, paused);
  if (!reopened) return {};
  const { run, failure } = reopened;
  for (const { call } of cutOff) askAboutCutOff(call);
  if (!(await wins(run.journal.checkpoint([{ op: 'delete', ...waitingKey(id) }])))) return {};
  if (lease.value.status === 'held')
    services.log.warn({ response_id: id }, 'Taking over a run whose instance fell silent');

  if (failure) return end(run, { type: 'failed', error: failure });
  if (cutOff.length > 0) return end(run, { type: 'suspended' });
  const withoutTools = obstacle && { run, thread, catalog: new Catalog(thread, []), depth: 0 };
  return { running: driveDetached(run, withoutTools) };
}

async function leave(
  { store, clock, log }: Services,
  { tenant, id }: Free,
  cause: string,
): Promise<undefined> {
  if (!(await readWaiting(store, tenant, id))?.endsWith(cause))
    log.warn({ tenant, response_id: id, cause }, 'This instance cannot take a run, and leaves it to another');
  await store.commit(tenant, [putWaiting(tenant, id, cause, clock.now())]);
}

/** The run as its last holder left it, with the items that were open closed. */
async function reopen(services: Services, { tenant, id, lease }: Free, { state, caller }: Paused) {
  const { store } = services;
  const { logged, status } = lease.value;
  const [record, events] = await Promise.all([
    readResponse(store, tenant, id),
    logged ? store.readLog(tenant, eventsKey(id), 0) : [],
  ]);
  if (!record) return undefined;
  const { response } = record;
  const { output, open } = logged ? replayLog(events) : { output: response.output, open: new Map() };
  const lostItems = output.slice(response.output.length);
  response.output = output;
  if (status === 'held') {
    state.callIdsMinted += LOST_CALL_IDS;
    state.lineage.diverged = true;
  }
  const requestJson = JSON.stringify(record.request);
  const takenOver = { lease, events: events.length };
  const run = new Run(services, { caller, state, response, requestJson, logged, takenOver });
  closeLeftovers(run.writer, open, CUT_OFF);
  if (response.status === 'queued') run.writer.open();
  return { run, failure: failureOf(run, lostItems.some(isCall)) };
}

function failureOf(run: Run, showedClientCalls: boolean): GatewayError | undefined {
  // Asking the model again would show the client a second set of the same calls.
  if (showedClientCalls)
    return new GatewayError('run_interrupted', 'The gateway stopped in the middle of this answer.');
  if (run.journal.lease.crashes <= MOST_CRASHES) return undefined;
  return new GatewayError('run_interrupted', `This run was interrupted more than ${MOST_CRASHES} times.`);
}

async function end(run: Run, ending: Ending): Promise<{ running?: undefined }> {
  await conclude(run, ending);
  observeRun(run)(ending);
  return {};
}
