import type { JsonObject } from '../../src/protocol/json.ts';
import { toUsage } from '../../src/protocol/usage.ts';
import type { ModelEvent } from '../../src/routing/provider.ts';
import { asCount, asObjects, asText } from '../answer/lenient-fields.ts';

/** The Gemini API tells a `serviceTier`, and Vertex a `trafficType`. */
const TIERS = new Map([
  ['standard', 'default'],
  ['flex', 'flex'],
  ['priority', 'priority'],
  ['on_demand', 'default'],
  ['on_demand_flex', 'flex'],
  ['on_demand_priority', 'priority'],
  ['on_demand_offpeak', 'offpeak'],
  ['provisioned_throughput', 'reserved'],
]);

/** `requests` has the counts of each request that the answer has taken. Each is billed, its input too. */
export function toUsageEvent(requests: JsonObject[], webSearches: number, tierHeader: unknown): ModelEvent {
  const sum = (count: (counts: JsonObject) => unknown) =>
    requests.reduce((total, counts) => total + asCount(count(counts)), 0);
  const total = (name: string) => sum((counts) => counts[name]);
  const share = (name: string, wanted: string) =>
    sum((counts) => asObjects(counts[name]).find(({ modality }) => modality === wanted)?.tokenCount);

  const reasoning = total('thoughtsTokenCount');
  const { serviceTier, trafficType } = requests.at(-1) ?? {};
  return {
    type: 'usage',
    usage: toUsage({
      input: total('promptTokenCount') + total('toolUsePromptTokenCount'),
      output: total('candidatesTokenCount') + reasoning,
      cached: total('cachedContentTokenCount'),
      reasoning,
    }),
    serviceTier: TIERS.get(asText(serviceTier ?? trafficType ?? tierHeader).toLowerCase()),
    billing: {
      webSearches,
      inputAudioTokens: share('promptTokensDetails', 'AUDIO'),
      cachedAudioTokens: share('cacheTokensDetails', 'AUDIO'),
      outputAudioTokens: share('candidatesTokensDetails', 'AUDIO'),
      outputImageTokens: share('candidatesTokensDetails', 'IMAGE'),
    },
  };
}
