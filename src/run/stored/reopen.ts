import { closeLeftovers, replayLog } from '../../output/reopen.ts';
import { isCall } from '../../protocol/calls.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { OWNED, type StoredLease } from '../../records/lease.ts';
import { eventsKey, readResponse } from '../../records/response.ts';
import { CUT_OFF } from '../calls/call-display.ts';
import { note } from '../milestones.ts';
import { Run } from '../run.ts';
import type { Engine } from '../services.ts';
import type { StoredRun } from './load.ts';

/** A run that keeps taking its instance down with it must not go round them all for ever. */
const MOST_CRASHES = 5;
/** More call ids than one step can have minted since the last checkpoint. */
const LOST_CALL_IDS = 36 ** 3;

/** The run as its last holder left it, with the items that were open closed. */
export async function reopenRun(services: Engine, { id, state, caller }: StoredRun, lease: StoredLease) {
  const { store } = services;
  const { tenant } = caller;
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
  if (status === OWNED) {
    state.callIdsMinted += LOST_CALL_IDS;
    state.lineage.diverged = true;
  }
  const requestJson = JSON.stringify(record.request);
  const takenOver = { lease, events: events.length, milestones: record.milestones };
  const run = new Run(services, { caller, state, response, requestJson, logged, takenOver });
  // A run that waited in the queue is only beginning.
  if (status === OWNED || run.milestones.length > 0)
    note(run, { type: 'take_over', cause: status === OWNED ? 'fell_silent' : 'handed_over' });
  closeLeftovers(run.writer, open, CUT_OFF);
  if (response.status === 'queued') run.writer.open();
  const known = new Set(state.thread.clientCalls.map(({ call_id }) => call_id));
  const showedNewCalls = lostItems.some((item) => isCall(item) && !known.has(item.call_id));
  return { run, failure: failureOf(run, showedNewCalls) };
}

function failureOf(run: Run, showedClientCalls: boolean): GatewayError | undefined {
  // Asking the model again would show the client a second set of the same calls.
  if (showedClientCalls)
    return new GatewayError('run_interrupted', 'The gateway stopped in the middle of this answer.');
  if (run.journal.lease.crashes <= MOST_CRASHES) return undefined;
  return new GatewayError('run_interrupted', `This run was interrupted more than ${MOST_CRASHES} times.`);
}
