import type { JsonObject } from '../../src/protocol/json.ts';
import { asObject } from './lenient-fields.ts';

const TICKS_PER_USD = 1e10;

/** What a provider's `usage` says that the call cost, in USD. */
export function reportedCost({ cost, cost_details, is_byok, cost_in_usd_ticks, estimated_cost }: JsonObject) {
  const ticks = asAmount(cost_in_usd_ticks); // xAI
  if (ticks !== undefined) return ticks / TICKS_PER_USD;
  // OpenRouter, Perplexity and DeepInfra.
  const charged = asAmount(cost) ?? asAmount(asObject(cost).total_cost) ?? asAmount(estimated_cost);
  const upstream = asAmount(asObject(cost_details).upstream_inference_cost);
  if (charged === undefined || !(is_byok ?? (upstream ?? 0) > charged)) return charged;
  // With the account's own key at the vendor, OpenRouter charges only its fee, and the vendor bills the rest.
  return upstream ? charged + upstream : undefined;
}

const asAmount = (value: unknown) =>
  typeof value === 'number' && Number.isFinite(value) && value >= 0 ? value : undefined;
