import type { Candidate } from '../targets/target.ts';
import { type Exploration, explore } from './exploration.ts';
import { expectedLatency, sortBy } from './rank.ts';

const TIE_MARGIN = 1.1;

/** What a strategy carries from one request to the next, for one list of candidates. */
export interface Rotation {
  turn: number;
  /** How far each target is behind its share of the traffic. */
  credits?: ReadonlyMap<string, number>;
  exploration?: Exploration;
}

interface Round {
  order: Candidate[];
  next: Rotation;
}

export const moveFirst = (candidates: readonly Candidate[], first: Candidate | undefined): Candidate[] =>
  first ? [first, ...candidates.filter((candidate) => candidate !== first)] : [...candidates];

/** Smooth weighted round robin: weights of 2 and 1 give a b a, never a a b. */
export function roundRobin(candidates: readonly Candidate[], { turn, credits }: Rotation): Round {
  const creditOf = ({ target, weight }: Candidate) => (credits?.get(target.id) ?? 0) + weight;
  const order = sortBy(candidates, (candidate) => -creditOf(candidate));
  const total = candidates.reduce((sum, { weight }) => sum + weight, 0);
  const left = new Map(
    order.map((each, place) => [each.target.id, creditOf(each) - (place === 0 ? total : 0)]),
  );
  return { order, next: { turn: turn + 1, credits: left } };
}

/** The fastest first. With `hasTieBreak`, the given order decides between those within a tenth of it. */
export function leastLatency(
  candidates: readonly Candidate[],
  { turn, exploration = {} }: Rotation,
  now: number,
  hasTieBreak: boolean,
): Round {
  const latencyOf = ({ target }: Candidate) => expectedLatency(target.statistics, now);
  const best = Math.min(...candidates.map(latencyOf));
  const tie = hasTieBreak ? best * TIE_MARGIN : best;
  // Before any has answered, a burst is spread over them all.
  const order =
    best === Infinity
      ? sortBy(candidates, ({ target }) => target.statistics.inFlight)
      : sortBy(candidates, (candidate) => Math.max(latencyOf(candidate), tie));
  const { pick, next } = explore(order, exploration, turn + 1, now);
  return { order: moveFirst(order, pick), next: { turn: turn + 1, exploration: next } };
}
