import type { ProviderPreferences } from '../../protocol/routing-fields.ts';
import type { ModelRequest } from '../provider.ts';
import type { ModelRegistry } from '../targets/model-registry.ts';
import { rateAt } from '../targets/price.ts';
import { type Candidate, priceOf } from '../targets/target.ts';
import { fileExclusionOf } from './file-access.ts';

/** Names the filter that removes a candidate, and why; nothing if it passes them all. */
export function exclusionOf(
  candidate: Candidate,
  preferences: ProviderPreferences,
  { request, tenant }: { request?: ModelRequest; tenant?: string },
): string | undefined {
  const { provider, settings, model } = candidate.target;
  const { only, ignore, order, quantizations } = preferences;
  const quantization = settings.quantization ?? 'unknown';
  if (only?.length && !only.includes(provider.name)) return 'provider.only does not list it';
  if (ignore?.includes(provider.name)) return 'provider.ignore lists it';
  if (preferences.allow_fallbacks === false && order?.length && !order.includes(provider.name))
    return 'provider.order does not list it, and provider.allow_fallbacks is false';
  if (preferences.data_collection === 'deny' && settings.data_collection !== 'deny')
    return 'provider.data_collection is "deny", and it may keep prompts';
  if (quantizations?.length && !quantizations.includes(quantization))
    return `provider.quantizations does not list its quantization (${quantization})`;
  const barredFile = request && tenant && fileExclusionOf(settings, tenant, request);
  if (barredFile) return barredFile;
  const tooDear = priceExclusionOf(candidate, preferences);
  if (tooDear) return tooDear;
  const unsupported = preferences.require_parameters && request ? provider.unsupported(model, request) : [];
  if (unsupported.length > 0)
    return `provider.require_parameters is set, and it lacks: ${unsupported.join(' ')}`;
  return undefined;
}

function priceExclusionOf(
  candidate: Candidate,
  { max_price: limits }: ProviderPreferences,
): string | undefined {
  if (limits?.prompt === undefined && limits?.completion === undefined) return undefined;
  const price = priceOf(candidate);
  if (!price) return 'provider.max_price is set, and its price is unknown';
  const rates = { prompt: rateAt(price.input), completion: rateAt(price.output) };
  const over = (['prompt', 'completion'] as const).find(
    (side) => rates[side] > Number(limits[side] ?? Infinity),
  );
  return over && `provider.max_price.${over} is below its ${rates[over]} USD per million tokens`;
}

/** What the filters ask for in vain. */
export function filterWarnings(preferences: ProviderPreferences, registry: ModelRegistry): string[] {
  const unknownProviders = (['order', 'only', 'ignore'] as const).flatMap((field) =>
    (preferences[field] ?? [])
      .filter((name) => !registry.providers.has(name))
      .map((name) => `provider.${field} names ${JSON.stringify(name)}, which is not a configured provider.`),
  );
  const unknownPrices = (['request', 'image', 'audio'] as const)
    .filter((unit) => preferences.max_price?.[unit] !== undefined)
    .map((unit) => `provider.max_price.${unit} was not applied: only token prices are known.`);
  return [...unknownProviders, ...unknownPrices];
}
