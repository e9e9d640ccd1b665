import { isDeepStrictEqual } from 'node:util';
import type { ModelPrice } from '@pydantic/genai-prices';
import type { ProviderConfig } from '../../config/sections/providers.ts';
import type { Clock } from '../../protocol/clock.ts';
import type { Price } from './price.ts';

export interface BundledFacts {
  price?: Price;
  /** Whether `price` is that of the service tier asked for. */
  pricesTier?: boolean;
  contextWindow?: number;
}

/** Gives the function by which one target reads its facts. */
export type BundledData = (provider: ProviderConfig, model: string) => (serviceTier?: string) => BundledFacts;

const VENDORS: Partial<Record<ProviderConfig['type'], string>> = {
  openai: 'openai',
  azure: 'azure',
  anthropic: 'anthropic',
  gemini: 'google',
  vertex: 'google',
  bedrock: 'aws',
  openrouter: 'openrouter',
  groq: 'groq',
  deepseek: 'deepseek',
  mistral: 'mistral',
  xai: 'x-ai',
};

const PRICED_TIERS = new Set(['flex', 'priority', 'fast']);
const UNKNOWN: BundledFacts = {};
const FREE: BundledFacts = { price: { input: 0, output: 0 }, pricesTier: true };
// Some prices change with the date or the time of day, always on the half hour.
const PRICE_PERIOD_MS = 30 * 60_000;

/** A self-hosted model may bear a vendor's name, so only a preset or a public address picks a price list. */
const mayBeListed = ({ type, base_url }: ProviderConfig) =>
  type in VENDORS || (type.startsWith('openai-') && base_url?.startsWith('https:') === true);

function toPrice(listed: ModelPrice, model: string): Price | undefined {
  const { input_mtok: input, output_mtok: output = model.includes('embed') ? 0 : undefined } = listed;
  if (input === undefined || output === undefined) return undefined;
  return {
    input,
    output,
    cached_input: listed.cache_read_mtok,
    cache_write: listed.cache_write_mtok,
    cache_write_1h: listed.cache_write_1h_mtok,
    input_audio: listed.input_audio_mtok,
    cached_audio: listed.cache_audio_read_mtok,
    output_audio: listed.output_audio_mtok,
    output_image: listed.output_image_mtok,
    web_search: listed.web_searches_kcount,
    file_search: listed.storage_searches_kcount,
  };
}

/** Reads the data that ships in @pydantic/genai-prices. Nothing is fetched. */
export async function loadBundledData(providers: ProviderConfig[], clock: Clock): Promise<BundledData> {
  const library = providers.some(mayBeListed) ? await import('@pydantic/genai-prices') : undefined;

  function lookUp(provider: ProviderConfig, model: string, tier: string | undefined): BundledFacts {
    const { type, base_url } = provider;
    const providerId = VENDORS[type] ?? library?.findProvider({ providerApiUrl: base_url })?.id;
    if (!library || !providerId) return UNKNOWN;
    const timestamp = new Date(clock.now());
    const priceContext = tier ? { service_tier: tier } : undefined;
    const found = library.calcPrice({}, model, { providerId, timestamp, priceContext });
    if (!found) return UNKNOWN;
    const price = toPrice(found.model_price, found.model.id);
    // For a tier that it does not know, the library gives the standard rates.
    const pricesTier =
      tier !== undefined && !isDeepStrictEqual(price, lookUp(provider, model, undefined).price);
    return { contextWindow: found.model.context_window, price, pricesTier };
  }

  return (provider, model) => {
    if (provider.type === 'demo') return () => FREE;
    if (!mayBeListed(provider)) return () => UNKNOWN;
    const byTier = new Map<string | undefined, { facts: BundledFacts; period: number }>();
    return (serviceTier) => {
      const tier = serviceTier && PRICED_TIERS.has(serviceTier) ? serviceTier : undefined;
      const period = Math.floor(clock.now() / PRICE_PERIOD_MS);
      let known = byTier.get(tier);
      if (known?.period !== period) {
        known = { facts: lookUp(provider, model, tier), period };
        byTier.set(tier, known);
      }
      return known.facts;
    };
  };
}
