import type { JsonObject } from '../../src/protocol/json.ts';
import type { Usage } from '../../src/protocol/response.ts';
import { toUsage } from '../../src/protocol/usage.ts';
import { asCount, asObject } from '../answer/lenient-fields.ts';

export function readUsage(usage: JsonObject): Usage {
  const promptDetails = usage.prompt_tokens_details ?? usage.prompt_token_details;
  const prompt = count(usage, 'prompt_tokens');
  const completion = count(usage, 'completion_tokens');
  const cached =
    count(promptDetails, 'cached_tokens') ||
    count(usage, 'prompt_cache_hit_tokens') ||
    count(usage, 'num_cached_tokens') ||
    count(usage, 'cached_tokens');
  const input = cached > prompt ? prompt + cached : prompt;

  // xAI and Gemini leave reasoning out of the completion; only the total shows it.
  const uncounted = Math.max(0, count(usage, 'total_tokens') - input - completion);
  const reasoning =
    count(usage.completion_tokens_details, 'reasoning_tokens') ||
    count(usage, 'reasoning_tokens') ||
    uncounted;
  const output = completion + (uncounted || (reasoning > completion ? reasoning : 0));
  return toUsage({
    input,
    output,
    cached,
    reasoning,
    cacheWrite: count(promptDetails, 'cache_write_tokens'),
  });
}

const count = (holder: unknown, name: string) => asCount(asObject(holder)[name]);
