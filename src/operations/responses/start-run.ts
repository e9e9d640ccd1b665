import { newResponse } from '../../output/new-response.ts';
import type { Item } from '../../protocol/items.ts';
import type { CreateRequest } from '../../protocol/request.ts';
import { checkCount, invalid } from '../../protocol/validate.ts';
import { choiceFor } from '../../run/calls/tool-choice.ts';
import { prepareContext } from '../../run/calls/tool-context.ts';
import { declarationsOf, openToolset } from '../../run/calls/toolset-access.ts';
import { type Answer, answerOf, type Client } from '../../run/client.ts';
import { sessionOf } from '../../run/client-tools/session.ts';
import { finishResponse } from '../../run/finish.ts';
import { launch } from '../../run/launch.ts';
import { drive } from '../../run/loop.ts';
import { Run } from '../../run/run.ts';
import { enter, type Scope } from '../../run/scope.ts';
import type { Engine } from '../../run/services.ts';
import { requireStore } from '../../store/unavailable.ts';
import { deliver } from './follow.ts';
import type { idempotencyKeyOf } from './idempotency.ts';
import { markWrites, queueMarked, unmarkWhenAnswered } from './join-retry.ts';
import type { RunPlan } from './plan-run.ts';
import { updateHistory } from './update-history.ts';

interface Asked {
  request: CreateRequest;
  key: ReturnType<typeof idempotencyKeyOf>;
  client: Client;
}

/** Admits a new run under its key's limits, and runs it here, or queues it if it is a background run. */
export async function startRun(services: Engine, plan: RunPlan, asked: Asked): Promise<Answer> {
  const { request, client } = asked;
  const run = newRun(services, plan, asked);
  const begin = () => start(run, plan, asked);
  const answer = await (run.quota ? run.quota.admit(client, request.settings.background, begin) : begin());
  if (run.state.unanswered && (run.journaled || answer.response.suspension))
    unmarkWhenAnswered(services, run.tenant, run.id, client, answer);
  return answer;
}

function newRun(services: Engine, plan: RunPlan, { request, key, client }: Asked): Run {
  const { id, caller, state, continuation } = plan;
  const { settings, warnings } = continuation;
  // Forced again, the model would repeat a call only because of a steer.
  if (request.forSteers) state.thread.isChoiceMet = true;
  if (plan.hasToolsets) state.session = sessionOf(settings, client.sessionMarker?.());
  // With a key, a client that has lost its connection comes back for the answer.
  if (key) state.foreground = false;
  else if (plan.hasToolsets && client.onAnswered) state.unanswered = id;
  const run: Run = new Run(services, {
    caller,
    state,
    response: newResponse(id, settings, plan.createdAt, warnings),
    requestJson: storedForm(request, plan.input),
    logged: settings.background === true || state.holdMs > 0 || key !== undefined,
    client: settings.background ? undefined : client,
    firstWrites: state.unanswered ? () => markWrites(run, request) : undefined,
  });
  return run;
}

async function start(first: Run, plan: RunPlan, asked: Asked): Promise<Answer> {
  const { request, key, client } = asked;
  const { services, tenant } = first;
  const { background } = request.settings;
  let run = first;
  let scope = await checkTools(run);
  if (plan.turns.length > 0) await updateHistory(run, plan.turns, client, request);
  if (request.warmUp) return finishResponse(run, { type: 'completed' });
  if (key) {
    const id = await key.bind(run.response);
    if (id !== run.id) {
      await run.quota?.release();
      run = newRun(services, { ...plan, id }, asked);
      for (const warning of first.response.gateway.warnings) run.writer.warn(warning);
      scope = await checkTools(run);
    }
    if (!(await key.begin(run))) return deliver(services, tenant, id, client, { background });
  } else if (background) await (run.isRetriedBy(client) ? queueMarked(run, client) : launch(run));
  if (!background) return drive(run, scope);
  return client.sink ? deliver(services, tenant, run.id, client, {}) : answerOf(run.response);
}

/** The request's own bytes, unless they hold a secret or lean on other responses. */
function storedForm({ settings, source, input: given }: CreateRequest, input: Item[]): Buffer | string {
  const hasSecrets = settings.context !== undefined || settings.tools.some((tool) => tool.type === 'mcp');
  return source !== undefined && input === given && !hasSecrets ? source : JSON.stringify({ input });
}

/** Refuses, before any model is asked, a request whose tools could never work. */
async function checkTools(run: Run): Promise<Scope> {
  const { services, state } = run;
  const { thread, secrets } = state;
  for (const { server_label } of declarationsOf(thread)) openToolset(run, thread, server_label);
  const scope = await enter(run, thread);
  const { offered, serverTools, gate } = scope.registry;
  checkCount(offered.length - serverTools.length, services.config.limits.tools, 'tools', 'tools');
  if (serverTools.length > 0 || gate) requireStore(services.store);
  for (const { tool } of serverTools) {
    const context = await prepareContext(secrets, tool);
    if (!context.ok) throw invalid(['context', tool.name], context.problem);
  }
  choiceFor(thread, scope.registry);
  return scope;
}
