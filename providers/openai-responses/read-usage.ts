import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { toUsage } from '../../src/protocol/usage.ts';
import type { ModelEvent } from '../../src/routing/provider.ts';
import { asCount, asObject, asText } from '../answer/lenient-fields.ts';
import { reportedCost } from '../answer/reported-cost.ts';

export function readUsage({ usage, service_tier, tool_usage }: JsonObject): ModelEvent | undefined {
  if (!isJsonObject(usage)) return undefined;
  const { cached_tokens, cache_write_tokens, cache_write_tokens_details } = asObject(
    usage.input_tokens_details,
  );
  const counts = {
    input: asCount(usage.input_tokens),
    output: asCount(usage.output_tokens),
    cached: asCount(cached_tokens),
    cacheWrite: asCount(cache_write_tokens),
    reasoning: asCount(asObject(usage.output_tokens_details).reasoning_tokens),
  };
  const searches =
    asObject(asObject(tool_usage).web_search).num_requests ?? // OpenAI
    asObject(usage.server_side_tool_usage_details).web_search_calls ?? // xAI
    asObject(usage.server_tool_use).web_search_requests; // OpenRouter
  return {
    type: 'usage',
    usage: toUsage(counts),
    serviceTier: asText(service_tier) || undefined,
    billing: {
      costUsd: reportedCost(usage),
      webSearches: searches == null ? undefined : asCount(searches),
      // OpenAI's long lifetime is 12 hours.
      hourCacheWriteTokens: asCount(asObject(cache_write_tokens_details).ttl_12h_tokens),
    },
  };
}
