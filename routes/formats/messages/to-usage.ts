import type { ResponseObject, Usage } from '../../../src/protocol/response.ts';
import type { UsageLog } from '../usage-log.ts';

/** Anthropic counts cached tokens apart from the other input. */
export function toUsage(usage: Usage | null) {
  const { cached_tokens = 0, cache_write_tokens = 0 } = usage?.input_tokens_details ?? {};
  return {
    input_tokens: (usage?.input_tokens ?? 0) - cached_tokens - cache_write_tokens,
    cache_creation_input_tokens: cache_write_tokens,
    cache_read_input_tokens: cached_tokens,
    output_tokens: usage?.output_tokens ?? 0,
    output_tokens_details: { thinking_tokens: usage?.output_tokens_details.reasoning_tokens ?? 0 },
  };
}

export function toFinalUsage(
  { usage, output, gateway }: ResponseObject,
  { steps, hourCacheWriteTokens }: UsageLog,
) {
  const total = toUsage(usage);
  const searches = output.filter(({ type, status }) => type === 'web_search_call' && status === 'completed');
  const byLifetime = {
    ephemeral_5m_input_tokens: total.cache_creation_input_tokens - hourCacheWriteTokens,
    ephemeral_1h_input_tokens: hourCacheWriteTokens,
  };
  // An answer that is told again from the store has only its total.
  const isLogged = steps.length > 0;
  return {
    ...total,
    cache_creation: isLogged ? byLifetime : null,
    server_tool_use:
      searches.length > 0 ? { web_search_requests: searches.length, web_fetch_requests: 0 } : null,
    // The total adds the steps up, so a client can tell how full its context is only from the last of these.
    iterations:
      isLogged && gateway.steps > 1
        ? steps.map((step) => ({ type: 'message', ...toUsage(step) }))
        : undefined,
  };
}
