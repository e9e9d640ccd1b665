import type { AgentToolsetConfig } from '../../config/sections/toolsets.ts';
import { failed } from '../../history/call-results.ts';
import { textOf } from '../../protocol/content.ts';
import { hasCode, toGatewayError } from '../../protocol/errors.ts';
import { textMessage } from '../../protocol/items.ts';
import { agentPath, type Call, type CallResult, newThread, type Thread } from '../../records/run-state.ts';
import { observeSubAgent } from '../observe.ts';
import type { Ending } from '../run.ts';
import { enter, type Scope } from '../scope.ts';
import { attachedFor } from './toolset-access.ts';

export type RunThread = (scope: Scope) => Promise<Ending>;

/** Runs a sub-agent, or goes on with it. Gives no result while it waits for a person, or if the run stops. */
export async function delegate(
  scope: Scope,
  call: Call,
  agent: AgentToolsetConfig,
  runThread: RunThread,
): Promise<CallResult | undefined> {
  const { run, depth } = scope;
  const limit = run.services.config.limits.agent_depth;
  if (depth >= limit) return failed(`Sub-agents may be nested to a depth of ${limit} at most.`);
  call.agent ??= threadOf(scope, agent, JSON.parse(call.arguments).input);
  const thread = call.agent;
  const inner = await enter(run, thread, agentPath(scope.agent, call), depth + 1);
  const ending = await observeSubAgent(scope, call, (span) => runThread({ ...inner, span }));
  switch (ending.type) {
    case 'completed':
      return { status: 'completed', output: lastWords(thread) };
    case 'incomplete':
      return failed(`The sub-agent was stopped before it finished (${ending.reason}).`, {
        said: lastWords(thread),
      });
    case 'failed':
      // Told only of a failure, the parent might delegate again, and so repeat what the sub-agent's tools did.
      if (thread.steps > 0 || hasCode(ending.error, 'internal_error')) throw ending.error;
      return failed(`The sub-agent could not start: ${toGatewayError(ending.error).message}`);
    default:
      return undefined;
  }
}

function threadOf({ run }: Scope, agent: AgentToolsetConfig, task: string): Thread {
  const { model, instructions, toolsets, max_steps: maxSteps } = agent;
  const { models } = run.services.config;
  const alias = Object.hasOwn(models, model) ? models[model] : undefined;
  const stop_when = { ...alias?.stop_when, ...(maxSteps && { step_count: maxSteps }) };
  return newThread({
    settings: { model, instructions, stop_when, tools: [], extra: {} },
    attached: attachedFor(run.services.config, run.tenant, [...(alias?.toolsets ?? []), ...toolsets]),
    addedTools: [],
    history: [textMessage('user', task)],
  });
}

function lastWords({ history }: Thread): string {
  const sinceLastResult = history.slice(
    history.findLastIndex((item) => item.type === 'function_call_output') + 1,
  );
  return sinceLastResult
    .flatMap((item) => (item.type === 'message' && item.role === 'assistant' ? textOf(item.content) : []))
    .join('\n\n');
}
