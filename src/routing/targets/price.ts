import { isHostedCall } from '../../protocol/calls.ts';
import type { HistoryItem } from '../../protocol/items.ts';
import { isJsonObject } from '../../protocol/json.ts';
import type { Usage } from '../../protocol/response.ts';
import type { Billing } from '../provider.ts';

/** USD per million tokens. Past a tier's `start` in input tokens, its price holds for the whole call. */
export type Rate = number | { base: number; tiers: readonly { start: number; price: number }[] };

export interface Price {
  input: Rate;
  output: Rate;
  cached_input?: Rate;
  cache_write?: Rate;
  cache_write_1h?: Rate;
  input_audio?: Rate;
  cached_audio?: Rate;
  output_audio?: Rate;
  output_image?: Rate;
  /** These two are per thousand searches. */
  web_search?: Rate;
  file_search?: Rate;
  /** The service tier that was used, if these are only the standard rates. */
  unlistedTier?: string;
}

interface Consumption {
  usage: Usage;
  billing?: Billing;
  otherItems?: readonly HistoryItem[];
}

export interface Cost {
  usd: number;
  /** Why the figure may be wrong. */
  warnings: string[];
}

const NO_BILLING: Billing = {};

export function rateAt(rate: Rate, inputTokens = 0): number {
  if (typeof rate === 'number') return rate;
  return rate.tiers.findLast((tier) => inputTokens > tier.start)?.price ?? rate.base;
}

/** The provider's own figure, or else what the price list makes of each thing used. */
export function costOf(used: Consumption, price: Price | undefined): Cost | undefined {
  const { usage, billing = NO_BILLING, otherItems = [] } = used;
  if (billing.costUsd !== undefined) return { usd: billing.costUsd, warnings: [] };
  if (!price) return undefined;
  const unpriced = new Set(billing.surcharges);
  if (price.unlistedTier) unpriced.add(`the service tier "${price.unlistedTier}"`);
  const usd =
    costOfTokens(usage, billing, price, unpriced) + costOfTools(otherItems, billing, price, unpriced);
  return {
    usd,
    warnings: [...unpriced].map((what) => `cost_usd is not exact: no price is known for ${what}.`),
  };
}

function costOfTokens(usage: Usage, billing: Billing, price: Price, unpriced: Set<string>): number {
  const { input_tokens: input, output_tokens: output } = usage;
  const { cached_tokens: cached, cache_write_tokens: written = 0 } = usage.input_tokens_details;
  const { hourCacheWriteTokens: forAnHour = 0, inputAudioTokens = 0, cachedAudioTokens = 0 } = billing;
  const { outputAudioTokens = 0, outputImageTokens = 0 } = billing;
  const freshAudio = inputAudioTokens - cachedAudioTokens;
  if (forAnHour > 0 && price.cache_write_1h === undefined) unpriced.add('cache writes of an hour');
  if (inputAudioTokens > 0 && price.input_audio === undefined) unpriced.add('audio input');
  if (outputAudioTokens > 0 && price.output_audio === undefined) unpriced.add('audio output');
  if (outputImageTokens > 0 && price.output_image === undefined) unpriced.add('image output');

  const at = (tokens: number, rate: Rate) => Math.max(0, tokens) * rateAt(rate, input);
  const microdollars =
    at(input - cached - written - freshAudio, price.input) +
    at(freshAudio, price.input_audio ?? price.input) +
    at(cached - cachedAudioTokens, price.cached_input ?? price.input) +
    at(cachedAudioTokens, price.cached_audio ?? price.cached_input ?? price.input) +
    at(written - forAnHour, price.cache_write ?? price.input) +
    at(forAnHour, price.cache_write_1h ?? price.cache_write ?? price.input) +
    at(output - outputAudioTokens - outputImageTokens, price.output) +
    at(outputAudioTokens, price.output_audio ?? price.output) +
    at(outputImageTokens, price.output_image ?? price.output);
  return microdollars / 1e6;
}

function costOfTools(
  items: readonly HistoryItem[],
  billing: Billing,
  price: Price,
  unpriced: Set<string>,
): number {
  const uses = new Map<string, number>();
  for (const item of items.filter(isHostedCall).filter(isCharged)) {
    const tool = item.type.replace(/_call$/, '');
    uses.set(tool, (uses.get(tool) ?? 0) + 1);
  }
  if (billing.webSearches !== undefined) uses.set('web_search', billing.webSearches);
  // A model that draws by itself is paid by the token.
  if (billing.outputImageTokens) uses.delete('image_generation');

  let usd = 0;
  for (const [tool, count] of uses) {
    const fee = tool === 'web_search' || tool === 'file_search' ? price[tool] : undefined;
    if (fee !== undefined) usd += (count * rateAt(fee)) / 1000;
    else if (count > 0) unpriced.add(`the tool ${tool}`);
  }
  return usd;
}

/** Opening a page that a search has found is free. */
function isCharged(item: HistoryItem): boolean {
  const action = 'action' in item && isJsonObject(item.action) ? item.action.type : undefined;
  return action !== 'open_page' && action !== 'find_in_page' && action !== 'find';
}
