import { askedEvents } from '../../approvals/audit-events.ts';
import { transition } from '../../approvals/lifecycle.ts';
import { hasCode } from '../../protocol/errors.ts';
import { topicOf } from '../../records/response.ts';
import { putSuspension, requireSuspension, type StoredSuspension } from '../../records/suspension.ts';
import type { Store } from '../../store/store.ts';
import { watch } from '../../store/watch.ts';
import { suspensionEvent } from '../../webhooks/events.ts';
import { outboxWrites } from '../../webhooks/outbox.ts';
import type { Client } from '../client.ts';
import { noteAnswers } from '../conversation-items.ts';
import { note } from '../milestones.ts';
import type { Run } from '../run.ts';
import type { Needs } from '../services.ts';
import { announce } from './announce.ts';
import { applyDecisions } from './apply-decisions.ts';
import { commitTransition } from './commit-transition.ts';
import { callsToWaitFor, newSuspension } from './suspend.ts';

/**
 * Keeps the response open while people decide, if it may. Gives true when the loop has something to act on,
 * and false when the response is to end suspended.
 */
export async function hold(run: Run): Promise<boolean> {
  const { services, state, tenant } = run;
  const { store, clock } = services;
  if (!state.hold && state.holdMs === 0) return false;
  hangUpIfDraining(services, run.client);
  if (!state.hold && !isAwaited(run)) return false;
  if (!state.hold) await begin(run);
  if (!state.hold) return true;
  const { suspensionId, until } = state.hold;
  const changes = await watch(store, clock, topicOf(run.id));
  run.wake = changes.wake;
  try {
    while (!run.signal.aborted) {
      try {
        const stored = await readConfirmed(store, tenant, suspensionId);
        if (stored.value.suspension.status !== 'pending') return goOn(run, stored);
        if (!stored.value.held) return false;
        hangUpIfDraining(services, run.client);
        if (clock.now() < until && isAwaited(run)) show(run, stored);
        else if (await endHold(run, stored)) return false;
      } catch (error) {
        // If the outage lasts, the lease ends the wait.
        if (!hasCode(error, 'store_unavailable')) throw error;
      }
      await changes.next(until > clock.now() ? until - clock.now() : undefined);
    }
    return true;
  } finally {
    run.wake = undefined;
    changes.stop();
  }
}

/** Its retry then goes on waiting, on another instance or after the restart. */
export function hangUpIfDraining({ runs }: Needs<'runs'>, client: Client | undefined): void {
  if (runs.draining) client?.hangUp?.();
}

function isAwaited({ client, state, services }: Run): boolean {
  return !services.runs.draining && (client ? !client.isGone() : !state.foreground);
}

/** A decision counts only once no failover can take it back. */
async function readConfirmed(store: Store, tenant: string, id: string): Promise<StoredSuspension> {
  const stored = await requireSuspension(store, tenant, id);
  if (stored.value.suspension.status === 'pending') return stored;
  await store.confirm(id);
  return requireSuspension(store, tenant, id);
}

/** Asks nobody if the run is stopped meanwhile: an approval would then have no run to release. */
async function begin(run: Run): Promise<void> {
  const { services, state, response, tenant } = run;
  const value = await newSuspension(run, true);
  const { suspension } = value;
  const outbox = await outboxWrites(services, tenant, suspensionEvent(suspension));
  if (run.signal.aborted) return;
  run.writer.open();
  state.hold = { suspensionId: suspension.id, until: services.clock.now() + state.holdMs };
  state.lineage.suspensions.push(suspension.id);
  note(run, { type: 'question', suspension_id: suspension.id });
  response.suspension = suspension;
  run.toAudit.push(...askedEvents(suspension));
  await run.journal.checkpoint([putSuspension(tenant, { value, revision: 0 }), ...outbox]);
  run.writer.update();
  announce(services, tenant, 'created', suspension);
}

function show({ response, writer }: Run, { value: { suspension } }: StoredSuspension): void {
  if (JSON.stringify(response.suspension) === JSON.stringify(suspension)) return;
  response.suspension = suspension;
  writer.update();
}

/** From this commit on, a decision makes a new response. It fails if one has come first. */
async function endHold(run: Run, { value, revision }: StoredSuspension): Promise<boolean> {
  const { services, tenant } = run;
  const next = transition(
    value,
    { type: 'hold_over', clientCalls: callsToWaitFor(run) },
    services.clock.now(),
  );
  return next !== undefined && commitTransition(services, tenant, revision, next);
}

function goOn(run: Run, stored: StoredSuspension): true {
  const { state, response } = run;
  show(run, stored);
  state.hold = undefined;
  if (stored.value.suspension.resumed_by === null) {
    run.cancel();
    return true;
  }
  noteAnswers(run, applyDecisions(state.thread, stored.value));
  // What a person has approved runs, whether or not the client stays.
  state.foreground = false;
  response.suspension = undefined;
  return true;
}
