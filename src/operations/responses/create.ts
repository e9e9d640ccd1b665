import { weighed } from '../../access/count-reads.ts';
import type { Caller } from '../../access/keyring.ts';
import { isTrigger } from '../../history/context-window/summary.ts';
import { type Turn, turnsIn } from '../../history/server-calls/turns.ts';
import { startOf } from '../../history/start.ts';
import { newResponse } from '../../output/new-response.ts';
import { conversationIdOf } from '../../protocol/conversation.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { mintId } from '../../protocol/ids.ts';
import type { Item } from '../../protocol/items.ts';
import type { CreateRequest } from '../../protocol/request.ts';
import { checkCount, invalid } from '../../protocol/validate.ts';
import { requireStore } from '../../records/format.ts';
import { choiceFor } from '../../run/calls/tool-choice.ts';
import { prepareContext } from '../../run/calls/tool-context.ts';
import { declarationsOf, openToolset } from '../../run/calls/toolset-access.ts';
import { type Answer, answerOf, type Client } from '../../run/client.ts';
import { conclude } from '../../run/finish.ts';
import { launch } from '../../run/launch.ts';
import { drive } from '../../run/loop.ts';
import { Run } from '../../run/run.ts';
import { enter, type Scope } from '../../run/scope.ts';
import type { Services } from '../../run/services.ts';
import { checkWarmUp } from '../../run/warm-up.ts';
import { storeUnavailable } from '../../store/unavailable.ts';
import { resumeThroughCreate } from './decide-by-input.ts';
import { deliver } from './follow.ts';
import { IdempotencyKey } from './idempotency.ts';
import { joinEarlierTry, markWrites, unmarkWhenAnswered, withdraw } from './join-retry.ts';
import { type OpenTurn, openTurn } from './load-context.ts';
import { newState } from './new-state.ts';
import { catchUp } from './restore-server-calls.ts';

/** `POST /v1/responses`, on whatever transport. */
export async function createResponse(
  services: Services,
  caller: Caller,
  request: CreateRequest,
  client: Client,
): Promise<Answer> {
  const { tenant } = caller;
  const { store: stores, background } = request.settings;
  if (stores !== false) requireStore(services.store);
  const key = IdempotencyKey.of(services, caller, request);
  const earlier = key && (await key.earlierResponse());
  if (earlier) return deliver(services, tenant, earlier, client, { background });
  const wasAvailable = services.store.available;
  const joined =
    !key && request.retries && wasAvailable && (await joinEarlierTry(services, caller, request, client));
  if (joined) return joined;

  const turn = await openTurn(weighed(services, client.claim), tenant, request, client);
  if (request.warmUp) checkWarmUp(turn.continuation);
  const resumed = !request.warmUp && (await resumeThroughCreate(services, caller, turn.continuation, client));
  if (resumed) {
    await key?.bind(resumed.response);
    return resumed;
  }

  const plan = planRun(services, caller, request, turn);
  // It could not look for its earlier try, and the store may be back by now.
  if (plan.hasToolsets && !wasAvailable) throw storeUnavailable('the gateway has no connection to it');
  const isMarked = plan.hasToolsets && !key && client.onAnswered !== undefined;
  const newRun = (id: string) =>
    new Run(services, {
      caller,
      state: Object.assign(plan.state, isMarked && { unanswered: id }),
      response: newResponse(id, turn.continuation.settings, plan.now, turn.continuation.warnings),
      requestJson: storedForm(request, turn.input),
      logged: background === true || plan.state.holdMs > 0 || key !== undefined,
      client: background ? undefined : client,
      firstWrites: isMarked ? (run) => markWrites(run, request) : undefined,
    });
  const run = newRun(plan.id);
  const begin = () => start(run, { newRun, key, client, request, turns: wasAvailable ? plan.turns : [] });
  const answer = await (run.allowance ? run.allowance.admit(client, background, begin) : begin());
  if (isMarked && (run.journaled || answer.response.suspension))
    unmarkWhenAnswered(services, tenant, run.id, client, answer);
  return answer;
}

/** A new run's state and id, and the earlier turns that it must catch up with. */
function planRun(services: Services, caller: Caller, { warmUp }: CreateRequest, turn: OpenTurn) {
  const { input, previous, conversation, continuation } = turn;
  const { settings } = continuation;
  services.router.check(settings, caller.allowed_models);
  const state = newState(
    services,
    caller,
    settings,
    input,
    startOf(services, caller.tenant, input, previous, conversation),
  );
  const { thread, lineage } = state;
  if (thread.history.every(isTrigger) && !settings.instructions && !warmUp) {
    throw new GatewayError('missing_required_parameter', "Missing required parameter: 'input'.", {
      param: 'input',
    });
  }
  const { turns, next } = turnsIn(thread.history, lineage.inherited.history);
  const unsettled =
    conversation?.unsettled.filter((id) => !turns.some(({ leads }) => leads.includes(id))) ?? [];
  if (unsettled.length > 0) turns.push({ start: lineage.inherited.history, leads: unsettled, isOpen: true });
  lineage.place = next;
  const now = services.clock.now();
  const id = mintId('resp', now, previous?.id ?? conversationIdOf(settings) ?? next?.after);
  const hasToolsets = thread.attached.length + declarationsOf(thread).length > 0;
  return { id, now, state, turns, hasToolsets };
}

interface Start {
  newRun(id: string): Run;
  key: IdempotencyKey | undefined;
  client: Client;
  request: CreateRequest;
  turns: Turn[];
}

async function start(first: Run, { newRun, key, client, request, turns }: Start): Promise<Answer> {
  const { services, tenant } = first;
  const { background } = first.state.thread.settings;
  let run = first;
  let scope = await admit(run);
  if (turns.length > 0) await catchUp(run, turns, client, request.warmUp);
  if (request.warmUp) return conclude(run, { type: 'completed' });
  if (key) {
    const id = await key.bind(run.response);
    if (id !== run.id) {
      await run.allowance?.release();
      run = newRun(id);
      scope = await admit(run);
    }
    if (!(await key.begin(run))) return deliver(services, tenant, id, client, { background });
  } else if (background) await launch(run);
  if (!background) return drive(run, scope);
  if (run.state.unanswered && request.retries !== undefined && client.isGone()) await withdraw(run, client);
  return client.sink ? deliver(services, tenant, run.id, client, {}) : answerOf(run.response);
}

/** The request's own bytes, unless they hold a secret or lean on other responses. */
function storedForm({ settings, source, input: given }: CreateRequest, input: Item[]): Buffer | string {
  const hasSecrets = settings.context !== undefined || settings.tools.some((tool) => tool.type === 'mcp');
  return source !== undefined && input === given && !hasSecrets ? source : JSON.stringify({ input });
}

/** Refuses, before any model is asked, a request whose tools could never work. */
async function admit(run: Run): Promise<Scope> {
  const { services, caller, state } = run;
  const { thread, secrets } = state;
  for (const { server_label } of declarationsOf(thread))
    openToolset({ services, caller, secrets }, thread, server_label);
  const scope = await enter(run, thread);
  const { offered, serverTools } = scope.catalog;
  checkCount(offered.length - serverTools.length, services.config.limits.tools, 'tools', 'tools');
  if (serverTools.length > 0) requireStore(services.store);
  for (const { tool } of serverTools) {
    const context = await prepareContext(secrets, tool);
    if (!context.ok) throw invalid(['context', tool.name], context.problem);
  }
  choiceFor(thread, scope.catalog);
  return scope;
}
