import { askedEvents } from '../approvals/audit-events.ts';
import type { Frame } from '../output/events.ts';
import { toSeconds } from '../protocol/clock.ts';
import { type GatewayError, toGatewayError } from '../protocol/errors.ts';
import { RESPONSE_ID_HEADER, unrepeatable } from '../protocol/response-error.ts';
import { summaryWrites } from '../records/call-summary.ts';
import { readCancel } from '../records/lease.ts';
import { isRetrievable, keepMsOf } from '../records/response.ts';
import { listingWrites } from '../records/response-summary.ts';
import { putResponse, putState, stateKey } from '../records/run.ts';
import { hasHandledCalls } from '../records/run-state.ts';
import {
  lastDeadlineOf,
  putSuspension,
  requireSuspension,
  type SuspensionRecord,
} from '../records/suspension.ts';
import { retryWindowOf, unansweredMarks } from '../records/unanswered.ts';
import { undeliveredMarks } from '../records/undelivered.ts';
import type { WebhookEvent } from '../records/webhook-delivery.ts';
import type { Write } from '../store/store.ts';
import { throughOutage } from '../store/unavailable.ts';
import { responseEvent, suspensionEvent } from '../webhooks/events.ts';
import { outboxWrites } from '../webhooks/outbox.ts';
import type { Answer } from './client.ts';
import { releaseCalls } from './client-tools/release.ts';
import { afterTurn, turnWrites } from './conversation-items.ts';
import { note } from './milestones.ts';
import { countResponse } from './observe.ts';
import type { Ending, Run } from './run.ts';
import { announce } from './suspension/announce.ts';
import { cancelSuspension } from './suspension/commit-transition.ts';
import { newSuspension, showSuspended } from './suspension/suspend.ts';

/** Ends a response: stores it, and only then tells the client. Throws its error if no stream can carry it. */
export async function finishResponse(run: Run, loopEnding: Ending): Promise<Answer> {
  const { writer, interruption } = run;
  // The commit that failed may have stored its hold all the same, so nothing more is written.
  if (interruption && (run.journaled || run.state.hold)) return giveUp(run, interruption);
  const ending: Ending = interruption ? { type: 'failed', error: interruption } : loopEnding;
  const isUnknown = !writer.opened && !run.journaled;
  if (ending.type === 'failed' && isUnknown) {
    countResponse(run);
    await keepFailure(run, toGatewayError(ending.error));
    throw ending.error;
  }

  let stored: Stored;
  try {
    stored = await finish(run, ending);
  } catch (error) {
    return giveUp(run, toGatewayError(error));
  }
  countResponse(run);
  return tell(run, stored);
}

/** For the list of runs. A request that called no model leaves nothing, so that refusals cannot fill the store. */
async function keepFailure(run: Run, error: GatewayError): Promise<void> {
  const { services, response } = run;
  const last = response.gateway.attempts.at(-1);
  if (!response.store || !last || !services.store.available) return;
  response.model = `${last.provider}/${last.model}`;
  showFailed(run, error);
  try {
    await store(run, JSON.stringify(response), []);
    // Not as the error's `response_id`, which says that the run has had effects.
    error.headers[RESPONSE_ID_HEADER] = run.id;
  } catch (err) {
    services.log.warn({ err, response_id: run.id }, 'A failed response was not stored');
  }
}

interface Stored {
  json: string;
  frames: Frame[];
  error?: GatewayError;
}

async function finish(run: Run, ending: Ending): Promise<Stored> {
  const { response, writer } = run;
  writer.open();
  const suspension = ending.type === 'suspended' ? await suspensionOf(run) : undefined;
  if (!suspension) await dropHold(run);
  const error = ending.type === 'failed' ? failureOf(run, ending.error) : undefined;
  if (error) showFailed(run, error);
  else if (suspension) showSuspended(run, suspension);
  else showEnded(run, ending);
  if (response.status === 'completed') response.completed_at = toSeconds(run.services.clock.now());

  const release =
    ending.type === 'completed' && run.state.thread.calls.length > 0 ? releaseCalls(run) : undefined;
  const json = JSON.stringify(response);
  const frames = release
    ? [...release.frames, ...writer.ending(json, release.frames.length)]
    : writer.ending(json);
  try {
    await store(run, json, frames, suspension, release?.writes);
  } catch (failure) {
    release?.undo();
    throw failure;
  }
  return { json, frames, error };
}

/** The one that the response was held on, or else a new one. */
async function suspensionOf(run: Run): Promise<SuspensionRecord> {
  const { services, state, tenant } = run;
  if (state.hold) return (await requireSuspension(services.store, tenant, state.hold.suspensionId)).value;
  const record = await newSuspension(run, false);
  state.lineage.suspensions.push(record.suspension.id);
  note(run, { type: 'question', suspension_id: record.suspension.id });
  return record;
}

async function dropHold({ services, state, tenant, id, response }: Run): Promise<void> {
  if (!state.hold) return;
  const ended = (await readCancel(services.store, tenant, id)) ?? { reason: 'failed', by: 'gateway' };
  response.suspension = await cancelSuspension(services, tenant, state.hold.suspensionId, ended);
}

const canResume = (run: Run) => run.journaled && hasHandledCalls(run.state);

function failureOf(run: Run, cause: unknown): GatewayError {
  const error = toGatewayError(cause);
  if (error.code === 'internal_error')
    run.services.log.error({ err: cause, response_id: run.id }, 'A run failed');
  const advice = ` To go on without repeating a tool, POST /v1/responses/${run.id}/resume.`;
  return canResume(run) ? unrepeatable(error, run.id, advice) : error;
}

function showFailed({ response }: Run, error: GatewayError): void {
  Object.assign(response, {
    status: 'failed',
    error: error.body,
    incomplete_details: null,
    completed_at: null,
  });
}

function showEnded({ response }: Run, ending: Ending): void {
  response.status = ending.type === 'completed' || ending.type === 'incomplete' ? ending.type : 'cancelled';
  if (ending.type === 'incomplete') response.incomplete_details = { reason: ending.reason };
}

async function store(
  run: Run,
  json: string,
  frames: Frame[],
  suspending?: SuspensionRecord,
  releasing?: Write[],
): Promise<void> {
  const { services, response, tenant } = run;
  const keepsResponse = response.store || suspending !== undefined || run.journaled;
  if (!keepsResponse && !response.conversation && run.toAudit.length === 0) return;
  const now = services.clock.now();
  const expiresAt = suspending ? null : now + keepMsOf(services, response);
  const waitsUntil = suspending ? lastDeadlineOf(suspending) : now;
  const writes: Write[] = turnWrites(run, waitsUntil);
  if (keepsResponse) writes.push(putResponse(run, json, expiresAt), ...listingWrites(run, expiresAt, now));
  if (suspending || (response.error && canResume(run)))
    writes.push(putState(services.sealer, run, expiresAt));
  else if (run.resumePoint && response.status === 'cancelled') writes.push(run.resumePoint);
  else if (run.journaled) writes.push({ op: 'delete', ...stateKey(run.id) });
  if (run.journaled || suspending) writes.push(...laterRequestWrites(run, waitsUntil));
  const created = run.state.hold ? undefined : suspending;
  if (created) writes.push(putSuspension(tenant, { value: created, revision: 0 }));
  if (created) run.toAudit.push(...askedEvents(created.suspension));
  writes.push(...(releasing ?? []), ...run.takeAuditWrites());
  const events = created ? [suspensionEvent(created.suspension)] : [];
  if (response.background || run.state.followsBackground) events.push(responseEvent(response));
  if (events.length > 0) writes.push(...(await webhookWrites(run, events)));

  if (run.journaled) await run.journal.end(writes, frames, expiresAt);
  else await services.store.commit(tenant, writes, { durable: Boolean(suspending || releasing) });
  if (response.conversation) await afterTurn(run, response.conversation.id);
  if (suspending) announce(services, tenant, created ? 'created' : 'updated', suspending.suspension);
}

/** Like the commit that they belong in, it rides out a short outage. */
async function webhookWrites({ services, tenant, journaled }: Run, events: WebhookEvent[]): Promise<Write[]> {
  const { clock, config } = services;
  const giveUpAt = clock.now() + (journaled ? config.store.lease : 0);
  const writes = () => Promise.all(events.map((event) => outboxWrites(services, tenant, event)));
  return (await throughOutage(clock, () => clock.now() >= giveUpAt, writes)).flat();
}

/** What a retry, and a later turn, need of a response that has started a tool or asked a person. */
function laterRequestWrites(run: Run, waitsUntil: number): Write[] {
  const { services, tenant, response, state } = run;
  const keptUntil = waitsUntil + services.config.store.retention;
  const writes = summaryWrites(tenant, response, state, keptUntil);
  if (!run.journaled) writes.push(...(run.firstWrites?.() ?? []));
  // A retry may have joined already, and then waits for as long as the hold.
  const heldMs = response.suspension?.status === 'pending' ? state.holdMs : 0;
  const expiresAt = services.clock.now() + heldMs + retryWindowOf(services, response);
  if (state.unanswered) writes.push({ op: 'keep', ...unansweredMarks.key(state.unanswered), expiresAt });
  if (state.direct)
    writes.push({ op: 'keep', ...undeliveredMarks.key(state.direct.mark), expiresAt: keptUntil });
  return writes;
}

function tell(run: Run, { json, frames, error }: Stored): Answer {
  for (const frame of frames) run.writer.events.send(frame);
  if (error && run.client && !run.client.sink) throw error;
  const { history, addedTools } = run.state.thread;
  return { response: run.response, json, error, past: { history, tools: addedTools } };
}

/** This instance cannot store an ending. A run that is in the store goes on elsewhere, which the client is told. */
async function giveUp(run: Run, cause: GatewayError): Promise<Answer> {
  // Should this fail too, the lease lapses, to the same effect.
  if (run.journaled) await run.journal.handOver().catch(() => {});
  else countResponse(run);
  const extent = run.state.foreground ? ', up to its next tool' : '';
  const where = isRetrievable(run) ? `; see GET /v1/responses/${run.id}` : '';
  const advice = ` The run goes on elsewhere${extent}${where}.`;
  const error = run.journaled ? unrepeatable(cause, run.id, advice) : cause;
  // Its SDK's retry will join the run.
  if (run.journaled && run.isRetriedBy(run.client)) error.headers['x-should-retry'] = 'true';
  run.writer.open();
  run.response.suspension = undefined;
  showFailed(run, error);
  const json = JSON.stringify(run.response);
  return tell(run, { json, frames: run.writer.ending(json), error });
}
