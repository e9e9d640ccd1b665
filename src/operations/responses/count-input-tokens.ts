import { countingReads } from '../../access/count-reads.ts';
import type { Caller } from '../../access/keyring.ts';
import { fitToWindow, truncationWarning } from '../../history/context-window/fit.ts';
import { restoreServerCalls } from '../../history/server-calls/restore.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { CreateRequest } from '../../protocol/request.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import { estimateRequest } from '../../routing/estimate.ts';
import { UpstreamFailure } from '../../routing/failure.ts';
import type { ModelRequest } from '../../routing/provider.ts';
import { withStateOf } from '../../routing/step/reasoning-state.ts';
import type { Target } from '../../routing/targets/target.ts';
import { choiceFor } from '../../run/calls/tool-choice.ts';
import { loadRegistry } from '../../run/calls/tool-registry.ts';
import type { Client } from '../../run/client.ts';
import { accountOf } from '../../run/limits/run-quota.ts';
import type { Needs } from '../../run/services.ts';
import { modelRequestOf } from '../../run/step.ts';
import { loadContext } from './load-context.ts';
import { planRun } from './plan-run.ts';

export interface TokenCount {
  input_tokens: number;
  estimated: boolean;
  model: string;
  warnings: string[];
}

/** The input tokens of the first step that this request would make, at the target that it would try first. */
export async function countInputTokens(
  services: Needs<'clock' | 'config' | 'jobs' | 'log' | 'router' | 'sealer' | 'store' | 'toolsets'>,
  caller: Caller,
  given: CreateRequest,
  client: Client,
): Promise<TokenCount> {
  const { router } = services;
  const allowedModels = caller.allowed_models;
  const account = accountOf(services, caller);
  const headers = await account?.post(account.request());
  if (headers) client.showLimits?.(headers);
  const { routing, request, warnings } = await firstStep(
    countingReads(services, client.claim),
    caller,
    given,
  );
  const target = router.explain(routing, allowedModels, { request, tenant: caller.tenant }).models[0]
    ?.candidates[0]?.target;
  if (!target) throw new GatewayError('no_eligible_target', 'No target is left for this request.');

  const history =
    routing.truncation === 'auto'
      ? fitToWindow(router, { routing, request, allowedModels })
      : request.history;
  const dropped = request.history.length - history.length;
  if (dropped > 0) warnings.push(truncationWarning(dropped));
  for (const field of Object.keys(request.extra)) warnings.push(`\`${field}\` was not counted.`);

  const sent = withStateOf(target.provider, { ...request, history });
  const counted = await askProvider(target, sent, client, warnings);
  const estimated = counted === undefined;
  return { input_tokens: counted ?? estimateRequest(sent), estimated, model: target.id, warnings };
}

/** A rough count of what the request itself holds, for when there is no time to ask a provider. */
export function estimateInputTokens({ settings, input }: CreateRequest): number {
  const { instructions, tools, text } = settings;
  return estimateRequest({ instructions, history: input, tools, parameters: { text } });
}

async function firstStep(
  services: Needs<'clock' | 'config' | 'router' | 'sealer' | 'store' | 'toolsets'>,
  caller: Caller,
  given: CreateRequest,
) {
  const { store } = services;
  const { tenant } = caller;
  // Like a warm-up, a count needs no input and supersedes no question.
  const context = await loadContext(services, tenant, { ...given, warmUp: true }, undefined);
  const { state, turns } = planRun(services, caller, context, store.available);
  const { thread, lineage } = state;
  const sources = { store, tenant, pass: async (waiting: Suspension) => waiting };
  thread.history =
    (await restoreServerCalls(thread.history, lineage.inherited.history, turns, sources)) ?? thread.history;
  const registry = await loadRegistry({ services, caller, state }, thread);
  const request = modelRequestOf(thread, registry, choiceFor(thread, registry));
  return { routing: context.continuation.settings, request, warnings: registry.warnings };
}

async function askProvider(
  { id, provider, model }: Target,
  request: ModelRequest,
  client: Client,
  warnings: string[],
): Promise<number | undefined> {
  const stop = new AbortController();
  client.onGone(() => stop.abort());
  try {
    return await provider.countInputTokens?.(model, request, stop.signal);
  } catch (failure) {
    if (stop.signal.aborted) return undefined;
    if (!(failure instanceof UpstreamFailure)) throw failure;
    if (failure.kind === 'invalid_request')
      throw new GatewayError('upstream_rejected', `${id} refused to count this request: ${failure.message}`);
    warnings.push(`${id} gave no count (${failure.kind}).`);
    return undefined;
  }
}
