import { failed } from '../history/call-results.ts';
import { askModel } from '../history/context-window/fit.ts';
import { isTrigger, sinceCompaction } from '../history/context-window/summary.ts';
import { isOverThreshold } from '../history/context-window/threshold.ts';
import { EventStream } from '../output/events.ts';
import { Output } from '../output/output.ts';
import { StepWriter } from '../output/step-writer.ts';
import { isHostedCall } from '../protocol/calls.ts';
import type { HistoryItem } from '../protocol/items.ts';
import { addFindings } from '../protocol/provider-findings.ts';
import { type ModelParameters, modelParameters, type Settings } from '../protocol/request.ts';
import type { Routing } from '../protocol/runs.ts';
import { addUsage } from '../protocol/usage.ts';
import type { RunState, Thread } from '../records/run-state.ts';
import type { FinishReason, ModelRequest } from '../routing/provider.ts';
import type { Step, StepListener, StepResult } from '../routing/step/step.ts';
import { isUnreported } from '../telemetry/attempt-facts.ts';
import { observeShownCalls } from './calls/apply-rules.ts';
import { CallRouter } from './calls/call-router.ts';
import { type Choice, choiceFor } from './calls/tool-choice.ts';
import { logToolFailure } from './calls/tool-failure.ts';
import type { ToolRegistry } from './calls/tool-registry.ts';
import { writeCompaction } from './compaction.ts';
import { meteredStep } from './limits/metered-step.ts';
import { namesOf, note, noteStep, routingOf } from './milestones.ts';
import { observeAttempts } from './observe.ts';
import type { Ending } from './run.ts';
import type { Scope } from './scope.ts';

const PARAMETERS = modelParameters.keyof().options;
const CUT_BY: Partial<Record<FinishReason, string>> = {
  length: 'max_output_tokens',
  content_filter: 'content_filter',
};

/** Makes one model call. Gives the thread's ending, unless the gateway has more to do. */
export async function takeStep(scope: Scope): Promise<Ending | undefined> {
  const { run, thread, agent } = scope;
  const { router, sealer, config } = run.services;
  const choice = choiceFor(thread, scope.registry, callsLeftOf(run.state));
  const calls = new CallRouter(scope, choice);
  let written: StepWriter | undefined;
  const step = stepOf(scope, choice);
  const compacts =
    isTrigger(thread.history.at(-1)) ||
    isOverThreshold(router, thread.settings, step, (warning) => run.writer.warn(warning));
  const isShown = agent === undefined && !compacts;

  let routing: Routing | undefined;
  let mayCostMore = false;
  step.onPlan = (plan, now) => {
    routing = routingOf(plan, now);
  };
  step.onAttempts = (attempts) => {
    if (routing) noteStep(scope, routing, attempts);
    observeAttempts(scope, attempts);
    mayCostMore ||= attempts.some(isUnreported);
  };
  const listener: StepListener = {
    commit({ id, issuer }, usage) {
      thread.servedBy = id;
      if (isShown && usage?.input_tokens) run.client?.usage?.stepBegan(usage);
      if (agent === undefined) run.writer.open(id);
      written = new StepWriter({
        // What a sub-agent says is for its parent alone, and a summary travels sealed.
        output: isShown ? run.writer.output : new Output(run.id, [], new EventStream([])),
        rawReasoning: run.client?.reasoningStyle ?? config.server.reasoning_events,
        summaries: run.client?.reasoningStyle,
        issuer,
        seal: (state) => sealer.seal(run.tenant, state),
        routeCall: (call) => calls.route(call),
      });
    },
    event: (event) => written?.write(event),
    flush: () => run.writer.events.flush(),
  };
  async function ask() {
    const result = await askModel(router, step, compacts, listener);
    written?.close('finish' in result.outcome && !CUT_BY[result.outcome.finish] ? 'completed' : 'incomplete');
    return result;
  }
  const result = await (run.quota
    ? meteredStep(scope, run.quota, step, { ask, output: () => written?.history })
    : ask());

  const { outcome } = result;
  const cutBy = 'finish' in outcome ? CUT_BY[outcome.finish] : undefined;
  const items = written?.history ?? [];
  account(scope, result, mayCostMore);
  if (isShown && result.usage) run.client?.usage?.stepEnded(result.usage, result.billing);
  // A failed or interrupted step leaves the thread as it was, for another try.
  if ('error' in outcome) return { type: 'failed', error: outcome.error };
  if (run.interruption) throw run.interruption;
  if (compacts)
    return 'finish' in outcome ? writeCompaction(scope, items, outcome.finish) : { type: 'cancelled' };
  if ('finish' in outcome && !cutBy) {
    const ending = adopt(scope, calls, items, outcome.finish);
    if (scope.registry.gate) await observeShownCalls(scope, scope.registry.gate);
    return ending;
  }
  if (agent === undefined) run.keepResumePoint();
  // A sub-agent that a retry goes on with takes this step again.
  if (agent === undefined || cutBy) thread.history.push(...calls.shown(items));
  return cutBy ? { type: 'incomplete', reason: cutBy } : { type: 'cancelled' };
}

function stepOf({ run, thread, registry, agent }: Scope, choice: Choice): Step {
  const { settings } = thread;
  const { model, models, provider, model_routing_config } = settings;
  return {
    routing: { model, models, provider, model_routing_config },
    request: modelRequestOf(thread, registry, choice),
    streamed: settings.stream === true,
    tenant: run.tenant,
    lastServedBy: thread.servedBy,
    // A sub-agent's model is the operator's choice.
    allowedModels: agent === undefined ? run.caller.allowed_models : undefined,
    signal: run.signal,
  };
}

export function modelRequestOf(
  { settings, history }: Thread,
  registry: ToolRegistry,
  choice: Choice,
): ModelRequest {
  const parameters = parametersOf(settings);
  const limits = [choice.hostedCalls ?? [], settings.claude?.maxSearches ?? []].flat();
  if (limits.length > 0) parameters.max_tool_calls = Math.min(...limits);
  return {
    instructions: settings.instructions,
    history: registry.forModel(sinceCompaction(history)),
    tools: choice.tools,
    toolChoice: choice.told,
    parameters,
    extra: settings.extra,
    converted: settings.converted,
    claude: settings.claude,
    requiresParameters: settings.provider?.require_parameters,
  };
}

export function parametersOf(settings: Settings): ModelParameters {
  const parameters: Record<string, unknown> = {};
  for (const name of PARAMETERS) if (settings[name] !== undefined) parameters[name] = settings[name];
  return parameters;
}

function callsLeftOf({ thread, totals }: RunState): number | undefined {
  const limit = thread.settings.max_tool_calls;
  return limit === undefined ? undefined : Math.max(0, limit - totals.toolCalls - (totals.hostedCalls ?? 0));
}

function account(
  { run, agent }: Scope,
  { outcome, attempts, usage, costUsd, serviceTier, findings, warnings }: StepResult,
  mayCostMore: boolean,
): void {
  const { response, state, writer } = run;
  const { gateway } = response;
  gateway.attempts.push(...attempts);
  for (const warning of warnings) writer.warn(warning);
  if (serviceTier && agent === undefined) response.service_tier = serviceTier;
  if (findings && agent === undefined) addFindings(response, findings);
  if ('finish' in outcome && outcome.stopSequence && agent === undefined)
    gateway.stop_sequence = outcome.stopSequence;
  if (!('finish' in outcome) && !usage) {
    // Another instance takes an interrupted step again, and a cost of null would hide all that follows.
    if (!mayCostMore || run.interruption) return;
    writer.warn(
      'cost_usd is not exact: a model call was cut off before it told its usage, and may be billed.',
    );
    gateway.cost_usd ||= null;
    if (response.usage) response.usage.cost = gateway.cost_usd ?? undefined;
    return;
  }

  gateway.steps++;
  response.usage = addUsage(response.usage, usage);
  gateway.cost_usd = gateway.cost_usd === null || costUsd === null ? null : gateway.cost_usd + costUsd;
  // A copy, as the step's own is counted elsewhere. A spread would take many times as long on Node 20.
  response.usage &&= Object.assign({}, response.usage, { cost: gateway.cost_usd ?? undefined });
  state.totals.tokens += usage?.total_tokens ?? 0;
  state.totals.costUsd += costUsd ?? 0;
  if (costUsd === null && state.thread.settings.stop_when?.max_cost !== undefined) {
    writer.warn('stop_when.max_cost does not count the steps of a model whose price is unknown.');
  }
}

function adopt(
  scope: Scope,
  router: CallRouter,
  items: HistoryItem[],
  finish: FinishReason,
): Ending | undefined {
  const { run, thread, agent } = scope;
  const { history, calls, clientCalls } = router.sort(items);
  const { totals, lineage } = run.state;
  const hosted = items.filter(isHostedCall).length;
  if (hosted > 0) totals.hostedCalls = (totals.hostedCalls ?? 0) + hosted;
  const withheld = calls.filter((call) => call.withheld).length;
  if (withheld > 0) totals.withheldCalls = (totals.withheldCalls ?? 0) + withheld;
  const wanted = calls.filter((call) => !call.result && !call.withheld);
  const refused = wanted.splice(callsLeftOf(run.state) ?? wanted.length);
  for (const call of refused) {
    Object.assign(call, {
      declared: false,
      result: failed('This call did not run: max_tool_calls was reached.'),
    });
  }
  for (const call of calls) {
    if (!call.result) continue;
    note(run, { type: 'refused', ...namesOf(call), agent, error: call.result.error });
    logToolFailure(scope, call, 'refused');
  }
  totals.toolCalls += wanted.length;
  thread.history.push(...history);
  thread.steps++;
  thread.lastStep = { finish, tools: wanted.map((call) => call.name), overLimit: refused.length > 0 };
  Object.assign(thread, { calls, clientCalls });
  if (calls.length === 0) return { type: 'completed' };
  lineage.diverged = true;
  run.writer.events.flush();
  return undefined;
}
