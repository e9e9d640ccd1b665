import type { JsonObject } from '../../src/protocol/json.ts';
import { toUsage } from '../../src/protocol/usage.ts';
import type { ModelEvent } from '../../src/routing/provider.ts';
import { asCount, asObject, asText } from '../answer/lenient-fields.ts';

export function toUsageEvent(counts: JsonObject): ModelEvent {
  const cached = asCount(counts.cache_read_input_tokens);
  const cacheWrite = asCount(counts.cache_creation_input_tokens);
  const searches = asObject(counts.server_tool_use).web_search_requests;
  const tier = asText(counts.service_tier);
  const surcharges = [
    ...(counts.speed === 'fast' ? ['the speed "fast"'] : []),
    ...(counts.inference_geo === 'us' ? ['inference in the US only'] : []),
  ];
  return {
    type: 'usage',
    usage: toUsage({
      input: asCount(counts.input_tokens) + cached + cacheWrite,
      output: asCount(counts.output_tokens),
      reasoning: asCount(asObject(counts.output_tokens_details).thinking_tokens),
      cached,
      cacheWrite,
    }),
    serviceTier: tier === 'standard' ? 'default' : tier || undefined,
    billing: {
      webSearches: typeof searches === 'number' ? asCount(searches) : undefined,
      hourCacheWriteTokens: asCount(asObject(counts.cache_creation).ephemeral_1h_input_tokens),
      ...(surcharges.length > 0 && { surcharges }),
    },
  };
}
