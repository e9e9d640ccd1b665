import type { ModelParameters } from '../../protocol/request.ts';
import { type AttemptFacts, hasFailed } from '../attempt-facts.ts';
import type { TraceContext, Tracing } from './tracing.ts';

/** The conventions' names for provider types, where they differ from ours. */
const PROVIDER_NAMES: Record<string, string> = {
  'openai-chat': 'openai',
  'openai-responses': 'openai',
  azure: 'azure.ai.openai',
  bedrock: 'aws.bedrock',
  gemini: 'gcp.gemini',
  vertex: 'gcp.vertex_ai',
  mistral: 'mistral_ai',
  xai: 'x_ai',
};

/** Records a model call that is over. Only names and numbers: nothing that was said. */
export function traceAttempt(
  tracing: Tracing,
  parent: TraceContext | undefined,
  attempt: AttemptFacts,
  parameters: ModelParameters,
  operation: 'chat' | 'embeddings' = 'chat',
): void {
  const { target, startedAt, firstOutputAt, latencyMs, error, finish, usage, costUsd } = attempt;
  const { type } = target.settings;
  const attributes = {
    'gen_ai.operation.name': operation,
    'gen_ai.provider.name': PROVIDER_NAMES[type] ?? type,
    'gen_ai.request.model': target.model,
    'gen_ai.request.max_tokens': parameters.max_output_tokens,
    'gen_ai.request.temperature': parameters.temperature,
    'gen_ai.request.top_p': parameters.top_p,
    'sluice.provider': target.provider.name,
  };
  tracing.start(`${operation} ${target.model}`, { kind: 'client', parent, attributes, at: startedAt }).end(
    {
      'gen_ai.response.finish_reasons': finish && [finish],
      'gen_ai.response.time_to_first_chunk': firstOutputAt && (firstOutputAt - startedAt) / 1000,
      'gen_ai.usage.input_tokens': usage?.input_tokens,
      'gen_ai.usage.output_tokens': usage?.output_tokens,
      'gen_ai.usage.cache_read.input_tokens': usage?.input_tokens_details.cached_tokens,
      'gen_ai.usage.cache_creation.input_tokens': usage?.input_tokens_details.cache_write_tokens,
      'gen_ai.usage.reasoning.output_tokens': usage?.output_tokens_details.reasoning_tokens,
      'sluice.cost_usd': costUsd,
      'sluice.outcome': error ?? 'ok',
    },
    hasFailed(attempt) ? attempt.error : undefined,
    startedAt + latencyMs,
  );
}
