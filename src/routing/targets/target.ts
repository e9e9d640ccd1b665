import type { AliasConfig, TargetConfig } from '../../config/sections/models.ts';
import type { ProviderConfig } from '../../config/sections/providers.ts';
import type { Breaker } from '../health/breaker.ts';
import type { Statistics } from '../health/statistics.ts';
import type { Provider } from '../provider.ts';
import type { BundledFacts } from './bundled-facts.ts';
import type { Price } from './price.ts';

/** What the operator says of a target. */
type Declared = Pick<TargetConfig, 'quality' | 'price' | 'context_window' | 'same_as'>;

/** Names the target that is answering a step. */
export interface TargetIdentity {
  /** `provider/name`. */
  id: string;
  provider: string;
  issuer: string;
}

/** One model at one provider. There is one such object for each, however it is named. */
export interface Target {
  /** `provider/name`. */
  readonly id: string;
  readonly model: string;
  readonly provider: Provider;
  readonly settings: ProviderConfig;
  readonly identity: TargetIdentity;
  /** False when only a caller has named it. */
  readonly configured: boolean;
  /** From the first alias that says so; it holds wherever nothing else is said. */
  declared: Declared;
  bundled(serviceTier?: string): BundledFacts;
  breaker: Breaker;
  statistics: Statistics;
}

/** A target as one model name offers it. */
export interface Candidate extends Declared {
  readonly target: Target;
  readonly weight: number;
}

/** What one model name stands for. */
export interface ModelRoute {
  readonly name: string;
  readonly alias?: AliasConfig;
  readonly candidates: readonly Candidate[];
}

const STANDARD_TIER = /^(default|auto|standard|on_demand)$/i;

export function priceOf(candidate: Candidate, serviceTier?: string): Price | undefined {
  const { target } = candidate;
  const declared = candidate.price ?? target.declared.price;
  const { price: listed, pricesTier } = target.bundled(serviceTier);
  // A price for tokens leaves the vendor's fees as they are.
  const fees = declared && listed && { web_search: listed.web_search, file_search: listed.file_search };
  const price = fees ? { ...fees, ...declared } : (declared ?? listed);
  const isForTier = serviceTier === undefined || STANDARD_TIER.test(serviceTier) || (pricesTier && !declared);
  return isForTier ? price : price && { unlistedTier: serviceTier, ...price };
}

export function qualityOf({ quality, target }: Candidate): number | undefined {
  return quality ?? target.declared.quality;
}

export function contextWindowOf({ context_window, target }: Candidate): number | undefined {
  return context_window ?? target.declared.context_window ?? target.bundled().contextWindow;
}

export const isScripted = ({ target }: Candidate): boolean => target.settings.type === 'demo';
