import { type Caller, isSameKey } from '../../access/keyring.ts';
import { replay } from '../../output/replay.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { Item } from '../../protocol/items.ts';
import type { CreateRequest } from '../../protocol/request.ts';
import { isFinished, type ResponseObject } from '../../protocol/response.ts';
import { throwIfFailed } from '../../protocol/response-error.ts';
import { readSuccessor } from '../../records/run.ts';
import {
  retryWindowOf,
  type Unanswered,
  unansweredMarks,
  WHILE_RUNNING_MS,
} from '../../records/unanswered.ts';
import { type Answer, answerOf, type Client } from '../../run/client.ts';
import { wins } from '../../run/journal.ts';
import { drive } from '../../run/loop.ts';
import type { Run } from '../../run/run.ts';
import type { Engine, Needs, Storing } from '../../run/services.ts';
import { loadRun } from '../../run/stored/load.ts';
import { causeOf } from '../../run/stored/obstacle.ts';
import { successorOfStopped } from '../../run/stored/successor.ts';
import { hangUpIfDraining } from '../../run/suspension/hold.ts';
import type { Write } from '../../store/store.ts';
import { awaitResponse, deliver } from './follow.ts';
import { digestOfRequest, receivedBy, withoutReceived } from './read-retry.ts';

/* One intent, one effect: a retry joins the run whose client never got its end. */

const MOST_ALIKE = 100;

/** The write by which a retry will find this run. It belongs in the first commit that stores the run. */
export function markWrites({ services, tenant, id, state }: Run, request: CreateRequest): Write[] {
  const mark = { key: state.caller, retries: request.retries ?? 0, holdMs: state.holdMs };
  const labels = [digestOfRequest(request)];
  const expiresAt = services.clock.now() + WHILE_RUNNING_MS;
  return [unansweredMarks.put(tenant, id, mark, { labels, ifRevision: 0, expiresAt })];
}

/** Removes the mark once the client has its answer: the same request is then another intent. */
export function unmarkWhenAnswered(
  { store, log }: Needs<'log' | 'store'>,
  tenant: string,
  id: string,
  client: Client,
  { response }: Answer,
): void {
  if (response.error || client.isGone()) return;
  client.onAnswered?.(() => {
    store
      .commit(tenant, [unansweredMarks.remove(id)])
      .catch((err) => log.warn({ err, response_id: id }, 'A retry may still join this answered run'));
  });
}

/**
 * Queues a background run only once its mark is stored. If its SDK has hung up by then and not joined it, the
 * retry may have found nothing and begun the run again, so this one is cancelled before it does anything.
 */
export async function queueMarked(run: Run, client: Client): Promise<void> {
  const { services, tenant, id } = run;
  run.writer.queue();
  await run.journal.checkpoint();
  const unmark = unansweredMarks.remove(id, 1);
  if (!client.isGone() || !(await services.store.commit(tenant, [unmark]))) return run.journal.handOver();
  run.cancel();
  await drive(run);
}

/** Gives a retry the answer of the run that an earlier try began; nothing if there is no such run. */
export async function joinEarlierTry(
  services: Engine,
  caller: Caller,
  request: CreateRequest,
  client: Client,
): Promise<Answer | undefined> {
  const mark = request.retries && (await takeMark(services, caller, request));
  if (!mark) return undefined;
  const { tenant } = caller;
  services.log.info({ key: caller.name, tenant, response_id: mark.id }, 'A retry joined its run');
  const answer = request.settings.background
    ? await deliver(services, tenant, mark.id, client, { background: true })
    : await followRun(services, tenant, mark, client, receivedBy(request));
  if (answer) unmarkWhenAnswered(services, tenant, mark.id, client, answer);
  return answer;
}

/** Of several equal requests' runs, one that this retry's fellows have not joined, if there is one. */
async function takeMark(services: Storing, caller: Caller, request: CreateRequest) {
  const { store, clock } = services;
  const { retries = 0, settings } = request;
  const { tenant } = caller;
  const labels = [digestOfRequest(request)];
  for (;;) {
    // A deploy may have given the key a new name or a new value.
    const marks = (
      await unansweredMarks.list(store, tenant, { labels, order: 'desc', limit: MOST_ALIKE })
    ).filter(({ value: { key } }) => isSameKey(key, caller));
    // The run of the latest try is the one that may have had effects.
    marks.sort((one, other) => other.value.retries - one.value.retries);
    const mark = marks.find(({ value }) => value.retries < retries) ?? marks[0];
    if (!mark) return undefined;
    const { id, value, revision: ifRevision } = mark;
    const expiresAt = clock.now() + value.holdMs + retryWindowOf(services, { store: settings.store ?? true });
    const joined = { ...value, retries: Math.max(retries, value.retries) };
    const taken = unansweredMarks.put(tenant, id, joined, { labels, ifRevision, expiresAt });
    if (await store.commit(tenant, [taken])) return mark;
  }
}

/** Waits as the first try would have, from one response of the run to the next, and goes on with one that stopped. */
async function followRun(
  services: Engine,
  tenant: string,
  mark: { id: string; value: Unanswered },
  client: Client,
  received: Item[],
): Promise<Answer | undefined> {
  const { store, clock, config, runs } = services;
  const holdUntil = clock.now() + mark.value.holdMs;
  let silentSince = clock.now();

  function isOver(response: ResponseObject): boolean {
    const { heartbeat } = config.server;
    if (heartbeat > 0 && clock.now() - silentSince >= heartbeat) {
      client.keepAlive?.();
      silentSince = clock.now();
    }
    if (!isFinished(response)) return false;
    if (response.suspension?.status !== 'pending' || clock.now() >= holdUntil) return true;
    hangUpIfDraining(services, client);
    return runs.draining;
  }

  for (let id = mark.id; ; ) {
    const response = await awaitResponse(services, tenant, id, client, isOver);
    if (client.isGone()) return answerOf(response);
    const hasStopped =
      !response.suspension && (response.status === 'failed' || response.status === 'cancelled');
    // Going on from a checkpoint would repeat what the client has. Its request is a later turn instead.
    if (hasStopped && received.length > 0) return undefined;
    const answer = hasStopped && (await goOn(services, tenant, id, client));
    if (answer) return answer;
    const next = hasStopped ? await readSuccessor(store, tenant, id) : response.suspension?.resumed_by;
    if (next && next !== id) id = next;
    else {
      await store.confirm(id);
      const rest = withoutReceived(response, received);
      if (client.sink) replay(rest, client.sink);
      else throwIfFailed(rest);
      return answerOf(rest);
    }
  }
}

/** Gives nothing if the response left no checkpoint, or another request goes on from it. */
async function goOn(
  services: Engine,
  tenant: string,
  id: string,
  client: Client,
): Promise<Answer | undefined> {
  const storedRun = await loadRun(services, tenant, id, client.claim);
  if (!storedRun) return undefined;
  const succession = { foreground: true, client };
  const { run, obstacle, writes } = await successorOfStopped(services, storedRun, succession);
  // The next retry may reach an instance that suits it.
  if (obstacle)
    throw new GatewayError('run_interrupted', `This instance cannot go on with ${id}. ${causeOf(obstacle)}`);
  return (await wins(run.journal.checkpoint(writes))) ? drive(run) : undefined;
}
