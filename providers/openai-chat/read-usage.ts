import type { JsonObject } from '../../src/protocol/json.ts';
import type { Usage } from '../../src/protocol/response.ts';
import { toUsage } from '../../src/protocol/usage.ts';
import type { Billing } from '../../src/routing/provider.ts';
import { asCount, asObject } from '../answer/lenient-fields.ts';
import { reportedCost } from '../answer/reported-cost.ts';

type Counts = ReturnType<typeof countsOf>;

/** An answer's usage so far. Servers repeat it, split it over chunks, and follow it with zeros, so a zero changes nothing. */
export class UsageReports {
  #counts: Counts | undefined;
  #costUsd: number | undefined;

  add(report: JsonObject): { usage: Usage; billing: Billing } {
    const counts = countsOf(report);
    for (const name of Object.keys(counts) as (keyof Counts)[]) counts[name] ||= this.#counts?.[name] ?? 0;
    // A zero is a free model's price only beside the tokens that it is for.
    const cost = reportedCost(report);
    if (cost || (!this.#costUsd && asCount(report.completion_tokens) > 0))
      this.#costUsd = cost ?? this.#costUsd;
    this.#counts = counts;
    return { usage: usageOf(counts), billing: billingOf(counts, this.#costUsd) };
  }
}

/** Each count, under the names that vendors and relays have for it. */
function countsOf(usage: JsonObject) {
  const input = asObject(usage.prompt_tokens_details ?? usage.prompt_token_details);
  const output = asObject(usage.completion_tokens_details);
  const writes = asObject(input.cache_creation_token_details ?? input.cache_creation ?? usage.cache_creation);
  const serverTools = asObject(usage.server_tool_use_details ?? usage.server_tool_use);
  return {
    prompt: asCount(usage.prompt_tokens),
    completion: asCount(usage.completion_tokens),
    total: asCount(usage.total_tokens),
    cached: firstCount(
      input.cached_tokens,
      usage.prompt_cache_hit_tokens,
      usage.num_cached_tokens,
      usage.cached_tokens,
      usage.cache_read_input_tokens,
    ),
    cacheWrite: firstCount(
      input.cache_write_tokens,
      input.cache_creation_tokens,
      input.cache_creation_input_tokens,
      usage.cache_creation_input_tokens,
    ),
    hourCacheWrite: asCount(writes.ephemeral_1h_input_tokens),
    reasoning: firstCount(output.reasoning_tokens, usage.reasoning_tokens),
    inputAudio: asCount(input.audio_tokens),
    cachedAudio: asCount(asObject(input.cached_tokens_details).audio_tokens),
    outputAudio: asCount(output.audio_tokens),
    outputImage: asCount(output.image_tokens),
    searches: firstCount(
      serverTools.web_search_requests,
      input.web_search_requests,
      usage.num_search_queries,
    ),
  };
}

const firstCount = (...values: unknown[]) => asCount(values.find(asCount));

function usageOf({ prompt, completion, total, cached, cacheWrite, reasoning }: Counts): Usage {
  // Some relays count as Anthropic does, with the cache beside the prompt.
  const input = cached + cacheWrite > prompt ? prompt + cached + cacheWrite : prompt;
  // xAI and Gemini leave reasoning out of the completion; only the total shows it.
  const uncounted = Math.max(0, total - input - completion);
  const output = completion + (uncounted || (reasoning > completion ? reasoning : 0));
  return toUsage({ input, output, cached, cacheWrite, reasoning: reasoning || uncounted });
}

function billingOf(counts: Counts, costUsd: number | undefined): Billing {
  return {
    costUsd,
    webSearches: counts.searches || undefined,
    hourCacheWriteTokens: counts.hourCacheWrite || undefined,
    inputAudioTokens: counts.inputAudio || undefined,
    cachedAudioTokens: counts.cachedAudio || undefined,
    outputAudioTokens: counts.outputAudio || undefined,
    outputImageTokens: counts.outputImage || undefined,
  };
}
