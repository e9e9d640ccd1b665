import type { ProviderPreferences, Strategy } from '../../protocol/routing-fields.ts';
import type { Candidate, ModelRoute } from '../targets/target.ts';
import { FACTORS, factorOf, missesPreferred, sortBy } from './rank.ts';
import { leastLatency, moveFirst, type Rotation, roundRobin } from './strategies.ts';

const FIRST_TURN: Rotation = { turn: 0 };

export interface OrderContext {
  now: number;
  rotations: { get(key: string): Rotation | undefined };
  /** Finds the candidate that this conversation has been using. */
  sticky?: (candidates: readonly Candidate[]) => Candidate | undefined;
}

export interface Ordering {
  candidates: readonly Candidate[];
  /** What decided the order, in words. */
  basis: string;
  /** To be stored if the request is made. */
  rotation?: { key: string; next: Rotation };
}

/** Orders one model's candidates. With `single`, only the first will be used. */
export function orderCandidates(
  route: ModelRoute,
  preferences: ProviderPreferences,
  single: boolean,
  context: OrderContext,
): Ordering {
  if (route.candidates.length === 1) return { candidates: route.candidates, basis: 'the only candidate' };
  const { routing, sort, order } = preferences;
  const { now } = context;
  const factor = factorOf(preferences);
  const givesOrder = Boolean(routing?.providers?.length || order?.length || sort);
  const strategy = routing?.type ?? (givesOrder ? 'priority' : (route.alias?.strategy ?? 'priority'));

  let candidates = route.candidates;
  let basis: string = strategy;
  if (factor) {
    candidates = sortBy(candidates, (candidate) => FACTORS[factor](candidate, now));
    basis += strategy === 'priority' ? ` by ${factor}` : `, ties by ${factor}`;
  }

  // To start from anything but the first would be a fallback, or would overrule the caller.
  const isFixed = strategy === 'priority' && (single || givesOrder || factor !== undefined);
  let rotation: Ordering['rotation'];
  if (!isFixed) {
    const admitted = candidates.filter(({ target }) => target.breaker.admits(now));
    const coolingDown = candidates.filter((candidate) => !admitted.includes(candidate));
    // A request that asks to be spread goes before the habit of staying with one target.
    const sticky = routing?.type === 'round_robin' ? undefined : context.sticky?.(admitted);
    if (sticky) {
      candidates = moveFirst(candidates, sticky);
      basis = 'the target that served this conversation';
    } else if (strategy !== 'priority' && admitted.length > 0) {
      const turn = takeTurn(strategy, route.name, admitted, factor !== undefined, context);
      candidates = [...turn.order, ...coolingDown];
      rotation = turn.rotation;
    }
  }

  if (order?.length) {
    const placeOf = ({ target }: Candidate) => order.indexOf(target.provider.name);
    candidates = sortBy(candidates, (candidate) => (placeOf(candidate) < 0 ? Infinity : placeOf(candidate)));
    basis = `provider.order, then ${basis}`;
  }
  if (preferences.preferred_max_latency !== undefined || preferences.preferred_min_throughput !== undefined) {
    candidates = sortBy(candidates, (candidate) => Number(missesPreferred(candidate, preferences, now)));
    basis += '; those slower than preferred go last';
  }
  return { candidates, basis, rotation };
}

function takeTurn(
  strategy: Exclude<Strategy, 'priority'>,
  name: string,
  candidates: readonly Candidate[],
  hasTieBreak: boolean,
  { now, rotations }: OrderContext,
) {
  // Each set of candidates has its own turns, so that one which returns is owed no burst.
  const ids = candidates.map(({ target }) => target.id);
  const key = `${strategy} ${name} ${ids.toSorted().join(' ')}`;
  const rotation = rotations.get(key) ?? FIRST_TURN;
  const { order, next } =
    strategy === 'round_robin'
      ? roundRobin(candidates, rotation)
      : leastLatency(candidates, rotation, now, hasTieBreak);
  return { order, rotation: { key, next } };
}
