import { toGatewayError } from '../protocol/errors.ts';
import type { Call } from '../records/run-state.ts';
import type { AttemptFacts } from '../telemetry/attempt-facts.ts';
import { traceAttempt } from '../telemetry/traces/gen-ai.ts';
import type { Span } from '../telemetry/traces/tracing.ts';
import type { Tool } from '../tools/tool.ts';
import type { Spender } from '../usage/meter.ts';
import { declarationsOf } from './calls/toolset-access.ts';
import type { Ending, Run } from './run.ts';
import type { Scope } from './scope.ts';

// What a run tells the metrics, the traces and the usage meter.

/** The span links to the run's last one: that of the response which suspended, or of the instance that stopped. */
export function observeRun(run: Run): (ending: Ending) => void {
  const { services, state, response, caller } = run;
  const { model } = state.thread.settings;
  const span = services.tracing?.start(`invoke_agent ${model ?? ''}`.trim(), {
    kind: 'internal',
    parent: state.trace?.request,
    link: state.trace?.run,
    attributes: {
      'gen_ai.operation.name': 'invoke_agent',
      'gen_ai.agent.name': model,
      'gen_ai.response.id': run.id,
      'gen_ai.conversation.id': response.conversation?.id,
      'sluice.previous_response_id': response.previous_response_id ?? undefined,
      'sluice.tenant': caller.tenant,
      'sluice.key': caller.name,
    },
  });
  if (span) state.trace = { ...state.trace, run: span.traceContext };

  return (ending) => {
    const error = response.error?.code ?? errorCodeOf(ending);
    const isHandedOver = run.interruption !== undefined && run.journaled;
    // A failure that no stream could carry is thrown, and leaves the response as it was.
    const status = error ? 'failed' : response.status;
    if (!isHandedOver) services.metrics.instruments.responses.inc({ status });
    if (!isHandedOver && !run.client) logDetached(run, error);
    span?.end(
      {
        'gen_ai.response.model': state.thread.servedBy,
        'sluice.status': isHandedOver ? 'handed_over' : status,
        'sluice.suspension.id': response.suspension?.id,
      },
      error,
    );
  };
}

/** No request's line tells what a background, resumed or recovered response took. */
function logDetached({ services, caller, response }: Run, error: string | undefined): void {
  const { id, status, model, usage, gateway } = response;
  services.log.info(
    {
      key: caller.name,
      tenant: caller.tenant,
      error,
      response_id: id,
      response_status: status,
      model,
      attempts: gateway.attempts,
      input_tokens: usage?.input_tokens,
      output_tokens: usage?.output_tokens,
      cost_usd: gateway.cost_usd,
    },
    'response',
  );
}

export function observeAttempts(scope: Scope, attempts: readonly AttemptFacts[]): void {
  const { services, caller, client } = scope.run;
  const { metrics, tracing } = services;
  metrics.countAttempts(caller, attempts);
  services.usage.countAttempts(spenderOf(scope.run), attempts);
  const firstOutputAt = attempts.findLast((each) => each.firstOutputAt)?.firstOutputAt;
  if (client?.timings) client.timings.firstOutputAt ??= firstOutputAt;
  if (tracing)
    for (const attempt of attempts) traceAttempt(tracing, parentOf(scope), attempt, scope.thread.settings);
}

/** Counts a response that has ended, under the target that answered it last, or else the last that was tried. */
export function countResponse(run: Run): void {
  const { attempts } = run.response.gateway;
  const { servedBy } = run.state.thread;
  const attempt =
    attempts.findLast(({ provider, model }) => `${provider}/${model}` === servedBy) ?? attempts.at(-1);
  if (attempt) run.services.usage.countRequest(spenderOf(run), attempt);
}

const spenderOf = ({ caller, response }: Run): Spender => ({
  caller,
  user: response.user || response.safety_identifier,
});

/** Call it as the tool starts, and what it gives once the tool has stopped. */
export function observeTool(scope: Scope, call: Call, { toolset, name }: Tool): () => void {
  const { clock, metrics, tracing } = scope.run.services;
  const startedAt = clock.now();
  const span = tracing?.start(`execute_tool ${name}`, {
    kind: 'internal',
    parent: parentOf(scope),
    attributes: {
      'gen_ai.operation.name': 'execute_tool',
      'gen_ai.tool.name': name,
      'gen_ai.tool.call.id': call.id,
      'sluice.toolset': toolset,
    },
  });
  return () => {
    const outcome = call.result?.status ?? (call.question ? 'asked' : 'interrupted');
    metrics.timeTool(
      isCallersOwn(scope, toolset) ? undefined : toolset,
      name,
      outcome,
      clock.now() - startedAt,
    );
    span?.end({ 'sluice.outcome': outcome }, outcome === 'failed' ? 'tool_failed' : undefined);
  };
}

/** Runs a sub-agent's thread under a span of its own. */
export async function observeSubAgent(
  scope: Scope,
  call: Call,
  runIt: (span?: Span) => Promise<Ending>,
): Promise<Ending> {
  const span = scope.run.services.tracing?.start(`invoke_agent ${call.name}`, {
    kind: 'internal',
    parent: parentOf(scope),
    attributes: {
      'gen_ai.operation.name': 'invoke_agent',
      'gen_ai.agent.name': call.name,
      'gen_ai.tool.call.id': call.id,
    },
  });
  const end = (ending: Ending) => span?.end({ 'sluice.status': ending.type }, errorCodeOf(ending));
  const ending = await runIt(span).catch((error) => {
    end({ type: 'failed', error });
    throw error;
  });
  end(ending);
  return ending;
}

const parentOf = ({ span, run }: Scope) => span?.traceContext ?? run.state.trace?.run;

const errorCodeOf = (ending: Ending) =>
  ending.type === 'failed' ? toGatewayError(ending.error).code : undefined;

const isCallersOwn = ({ thread }: Scope, toolset: string): boolean =>
  declarationsOf(thread).some(
    ({ server_label, server_url }) => server_label === toolset && server_url !== undefined,
  );
