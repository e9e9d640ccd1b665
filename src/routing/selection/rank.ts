import type { ProviderPreferences } from '../../protocol/routing-fields.ts';
import type { Statistics } from '../health/statistics.ts';
import { rateAt } from '../targets/price.ts';
import { type Candidate, priceOf, qualityOf } from '../targets/target.ts';

// Providers serve many calls at once, so load tips the balance only between targets of like speed.
const MAX_LOAD_PENALTY = 0.5;
const CALLS_FOR_HALF_PENALTY = 8;
const MIN_SUCCESS_RATE = 0.05;

/** A stable sort, lowest key first. */
export function sortBy<Item>(items: readonly Item[], keyOf: (item: Item) => number): Item[] {
  return items
    .map((item) => ({ item, key: keyOf(item) }))
    .sort((a, b) => (a.key === b.key ? 0 : a.key - b.key))
    .map(({ item }) => item);
}

/** The wait to expect for first output: 0 for a target yet to be tried, `Infinity` if it has never answered. */
export function expectedLatency(statistics: Statistics, now: number): number {
  const { latency, inFlight, silentSince = now } = statistics;
  const average = latency.average(now);
  const errorRate = statistics.errorRate.average(now) ?? 0;
  if (average === undefined) return inFlight === 0 && errorRate === 0 ? 0 : Infinity;
  // One fast answer earns the next request, which is how a recovered target wins its traffic back.
  const usual = Math.min(average, latency.latest(now) ?? average);
  const load = 1 + (MAX_LOAD_PENALTY * inFlight) / (inFlight + CALLS_FOR_HALF_PENALTY);
  return (Math.max(usual, now - silentSince, 1) * load) / Math.max(1 - errorRate, MIN_SUCCESS_RATE) ** 2;
}

function byPrice(candidate: Candidate): number {
  const price = priceOf(candidate);
  return price ? rateAt(price.input) + rateAt(price.output) : Infinity;
}

const byLatency = ({ target }: Candidate, now: number) => expectedLatency(target.statistics, now);

/** Sort keys, best lowest, under their names in `primary_factor` and `sort`. */
export const FACTORS = {
  cost: byPrice,
  price: byPrice,
  speed: byLatency,
  latency: byLatency,
  quality: (candidate: Candidate) => -(qualityOf(candidate) ?? -Infinity),
  throughput(candidate: Candidate, now: number) {
    const measured = candidate.target.statistics.throughput.average(now);
    if (measured !== undefined) return -measured;
    return byLatency(candidate, now) === 0 ? -Infinity : Infinity;
  },
} satisfies Record<string, (candidate: Candidate, now: number) => number>;

export const factorOf = ({ routing, sort }: ProviderPreferences) =>
  routing?.primary_factor ?? (typeof sort === 'object' ? sort.by : sort);

/** Says so if the request ranks by a fact that none of the candidates has. */
export function factorWarnings(preferences: ProviderPreferences, candidates: readonly Candidate[]): string[] {
  const factor = factorOf(preferences);
  if (factor !== 'cost' && factor !== 'price' && factor !== 'quality') return [];
  if (candidates.length < 2 || candidates.some((candidate) => FACTORS[factor](candidate) < Infinity))
    return [];
  const field = preferences.routing?.primary_factor ? 'provider.routing.primary_factor' : 'provider.sort';
  return [`${field} had no effect: no target has a ${factor === 'quality' ? 'quality' : 'known price'}.`];
}

function percentilesOf(threshold: ProviderPreferences['preferred_max_latency']): [number, number][] {
  const limits = typeof threshold === 'number' ? { p50: threshold } : (threshold ?? {});
  return Object.entries(limits).map(([name, limit]) => [Number(name.slice(1)), limit]);
}

/** Whether measurements show a target to be slower than the request prefers. */
export function missesPreferred(
  { target }: Candidate,
  preferences: ProviderPreferences,
  now: number,
): boolean {
  const { latency, throughput } = target.statistics;
  return (
    percentilesOf(preferences.preferred_max_latency).some(
      ([percent, seconds]) => (latency.percentile(percent, now) ?? 0) > seconds * 1000,
    ) ||
    // A throughput's p90 is what 90% of calls reach.
    percentilesOf(preferences.preferred_min_throughput).some(
      ([percent, minimum]) => (throughput.percentile(100 - percent, now) ?? Infinity) < minimum,
    )
  );
}
