import type { Caller } from '../../access/keyring.ts';
import { newMessages } from '../../approvals/decide.ts';
import { isTrigger } from '../../history/context-window/summary.ts';
import { answeredBy, isFromModel } from '../../protocol/calls.ts';
import { conversationIdOf } from '../../protocol/conversation.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { isBesideServerTools, responseIdOf } from '../../protocol/ids.ts';
import type { Item } from '../../protocol/items.ts';
import type { Settings } from '../../protocol/request.ts';
import type { ResponseObject } from '../../protocol/response.ts';
import { callsToAnswer, type SuspendedCall, type Suspension } from '../../protocol/suspension.ts';
import { invalid } from '../../protocol/validate.ts';
import { callSummaries } from '../../records/call-summary.ts';
import {
  listSuspensions,
  readSuspension,
  type SuspensionRecord,
  undecided,
} from '../../records/suspension.ts';
import type { Answer, Client } from '../../run/client.ts';
import type { Engine, Needs } from '../../run/services.ts';
import type { Store } from '../../store/store.ts';
import { decideSuspension } from '../suspensions/decide.ts';
import { changedSettings, renewCredentials } from './changed-settings.ts';
import { deliver } from './follow.ts';
import { type Steerable, settingsOfResumed } from './steer.ts';

/* OpenAI's way to decide: an ordinary request whose input answers a suspension. */

export interface Continuation {
  settings: Settings;
  input: Item[];
  /** The response that `previous_response_id` names, or that the input answers in its conversation. */
  previous?: Pick<ResponseObject, 'suspension'>;
  /** Gets a warning if the request goes on from a suspension that is over, without its outcome. */
  warnings: string[];
  warmUp?: boolean;
}

/** Resumes the suspension that a request answers. Gives nothing if its answers, if any, are just history. */
export async function decideByInput(
  services: Engine,
  by: Caller,
  request: Continuation,
  client: Client & Steerable,
): Promise<Answer | undefined> {
  if (request.warmUp) return checkWarmUp(request);
  if (isTrigger(request.input.at(-1))) return undefined;
  const record = await suspensionMeant(services, by.tenant, request);
  if (!record) return undefined;
  const { settings } = request;
  const input = answersTo(record, request);
  if (goesOnPast(record, input, request)) {
    request.warnings.push(...missedOutcome(record, request));
    return undefined;
  }
  if (settings.conversation !== undefined && conversationIdOf(settings) !== record.suspension.conversation)
    throw invalid(['conversation'], 'the input answers a suspension that is not in this conversation');

  const { stream = false, background = false } = settings;
  const suspension = await decideSuspension(services, by, {
    suspensionId: record.suspension.id,
    request: { decisions: [], input, mustComplete: true },
    claim: client.claim,
    renew: (run) => renewCredentials(by, settings, run),
    amend(run) {
      const changes = { ...changedSettings(services, { by, given: settings }, run), stream, background };
      // A successor runs under the steering key, which must not get another key's secrets.
      if (by.name === run.caller.name) client.onSettings?.(settingsOfResumed(run.state, changes));
      return changes;
    },
  });
  if (!suspension.resumed_by) throw stillWaiting(suspension);
  return deliver(services, by.tenant, suspension.resumed_by, client, { background });
}

/** This way of deciding can only answer with a response, and none goes on yet. */
function stillWaiting({ response_id, calls }: Suspension): GatewayError {
  const counts = calls
    .filter(({ decision }) => !decision)
    .map(({ name, approvals }) => `${name} has ${approvals?.by.length} of ${approvals?.required} approvals`);
  const message = `Your approval is recorded, and ${counts.join(', ')}. Send this request again once the others have decided.`;
  return new GatewayError('decision_required', message, { details: { response_id } });
}

/** A warm-up only sets a history up for a later response to continue, so it must not release a tool. */
function checkWarmUp({ input, previous }: Continuation): undefined {
  if (previous?.suspension || input.at(-1)?.type === 'mcp_approval_response')
    throw invalid(['generate'], 'a warm-up cannot answer or continue a suspended response');
}

async function suspensionMeant({ store }: Needs<'store'>, tenant: string, { input, previous }: Continuation) {
  const unanswered = input.slice(input.findLastIndex(isFromModel) + 1);
  const approval = unanswered.findLast((item) => item.type === 'mcp_approval_response');
  if (!approval) {
    if (!previous) return suspensionAnswered(store, tenant, unanswered);
    return previous.suspension && (await readSuspension(store, tenant, previous.suspension.id))?.value;
  }

  const id = approval.approval_request_id;
  const found = await suspensionAsking(store, tenant, id);
  await refuseOtherSuspensions(store, tenant, unanswered, id);
  // With a message after it, it may be an old one whose suspension has been forgotten.
  if (found || (previous && !previous.suspension) || unanswered.at(-1)?.type === 'message')
    return found?.value;
  const message = `No approval request ${JSON.stringify(id)} is known, so nothing was run.`;
  throw new GatewayError('suspension_not_found', message, { param: 'input' });
}

async function suspensionAsking(store: Store, tenant: string, approval: string) {
  const [found] = await listSuspensions(store, tenant, { approval }, { order: 'desc', limit: 1 });
  return found?.value.suspension.forgotten ? undefined : found;
}

/** In a resent history, outputs are decisions if one is for a question, or if they are all that is waited for. */
async function suspensionAnswered(store: Store, tenant: string, items: Item[]) {
  const answered = items.flatMap((item) => answeredBy(item) ?? []).filter(isBesideServerTools);
  const responseId = store.available ? responseIdOf(answered.at(-1) ?? '') : undefined;
  const id = responseId && (await callSummaries.read(store, tenant, responseId))?.value.suspensionId;
  const record = id ? (await readSuspension(store, tenant, id))?.value : undefined;
  if (!record || record.suspension.forgotten) return undefined;
  const { status } = record.suspension;
  const calls = callsToAnswer(record.suspension);
  const isAnswered = ({ call_id }: SuspendedCall) => answered.includes(call_id);
  const answersQuestion = calls.some((call) => call.kind !== 'client' && isAnswered(call));
  return answersQuestion || (status === 'pending' && undecided(record).every(isAnswered))
    ? record
    : undefined;
}

/** One request makes one response, so it cannot resume two. */
async function refuseOtherSuspensions(store: Store, tenant: string, items: Item[], meant: string) {
  const ids = items.flatMap((item) =>
    item.type === 'mcp_approval_response' ? item.approval_request_id : [],
  );
  const others = new Map(ids.map((id) => [responseIdOf(id), id]));
  others.delete(responseIdOf(meant));
  for (const id of others.values()) {
    const { status, calls = [] } = (await suspensionAsking(store, tenant, id))?.value.suspension ?? {};
    if (status === 'pending' && !calls.some(({ call_id }) => call_id === meant))
      throw invalid(['input'], `${id} and ${meant} belong to different responses; answer one at a time`);
  }
}

/** The rest of the input is history that the suspended run has already. */
function answersTo({ suspension }: SuspensionRecord, { input, settings }: Continuation): Item[] {
  const isAnswer = (item: Item) => suspension.calls.some((call) => call.call_id === answeredBy(item));
  const followsOn =
    settings.previous_response_id === suspension.response_id || settings.conversation !== undefined;
  const isAllNew = followsOn && !input.some(isFromModel);
  const newFrom = isAllNew
    ? 0
    : input.findLastIndex((item) => isFromModel(item) || item.type === 'mcp_approval_request') + 1;
  const knowsItsPlace = isAllNew || newFrom > 0;
  const firstNew = knowsItsPlace ? newFrom : input.findIndex(isAnswer);
  return input.filter(
    (item, index) =>
      isAnswer(item) || (index >= firstNew && (item.type === 'message' || (isAllNew && answeredBy(item)))),
  );
}

/** Whether the request goes on from a suspension that is over, instead of deciding on it again. */
function goesOnPast(record: SuspensionRecord, input: Item[], { settings }: Continuation): boolean {
  const { status, response_id, calls } = record.suspension;
  if (status === 'pending') return false;
  const previousId = settings.previous_response_id;
  if ((previousId ?? response_id) !== response_id || !input.some(answeredBy)) return true;
  // As history, a rejection of what has run would tell the model that it did not.
  const deniesWhatRan = input.some(
    (item) =>
      item.type === 'mcp_approval_response' &&
      !item.approve &&
      calls.some(({ call_id, decision }) => call_id === item.approval_request_id && decision?.approved),
  );
  // A client that resends its history cannot take an answer back, so an error would be for ever.
  return previousId === undefined && !deniesWhatRan && newMessages(record, input).length > 0;
}

function missedOutcome({ suspension }: SuspensionRecord, { settings }: Continuation): string[] {
  const { status, response_id, resumed_by } = suspension;
  const isCaughtUp = resumed_by === response_id || settings.conversation !== undefined;
  if (isCaughtUp || (settings.previous_response_id ?? response_id) !== response_id) return [];
  return resumed_by
    ? [`${response_id} went on as ${resumed_by}, whose answer this history lacks. Continue from that one.`]
    : [`The suspension of ${response_id} is ${status}, so its calls did not run.`];
}
