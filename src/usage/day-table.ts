import { digestOf } from '../protocol/digest.ts';
import { OVERFLOW } from '../protocol/usage-report.ts';
import type { Tally } from '../records/usage.ts';
import { addFigures, hasTokens } from './figures.ts';

const LONGEST_NAME = 128;
const DIGEST_LENGTH = 12;
/** Callers can make up models' names. Those that no provider answers to leave room for the real ones. */
const MOST_MODELS = { answered: 1000, unanswered: 100 };
/** A user has a row for each key and model. */
const ROWS_FOR_A_USER = 5;
const MOST_ROWS_WITHOUT_USER = 5000;

/** A long name ends in its digest, so that two stay two. */
export function shorten(name: string): string {
  if (name.length <= LONGEST_NAME) return name;
  // A copy, as a slice would keep all of the name in memory.
  const start = Buffer.from(name.slice(0, LONGEST_NAME - DIGEST_LENGTH - 1)).toString();
  return `${start}…${digestOf(name).slice(0, DIGEST_LENGTH)}`;
}

const isNamed = (user: string | null): user is string => user !== null && user !== OVERFLOW;

/** Keys and providers have no space in their names. */
const placeOf = (key: string, provider: string, model: string, user: string | null) =>
  `${key} ${provider} ${model.length} ${model}${user ?? ''}`;

/** One tenant's usage on one day. Its size is bounded: what finds no place is added to a row of `OVERFLOW`. */
export class DayTable {
  readonly #rows = new Map<string, Tally>();
  readonly #users = new Set<string>();
  readonly #models = new Set<string>();
  #rowsWithUser = 0;

  /** `tallies` keep their places, whatever the limits have become. */
  constructor(tallies: readonly Tally[] = []) {
    for (const tally of tallies) this.#put(...tally);
  }

  get tallies(): Tally[] {
    return [...this.#rows.values()];
  }

  /** The rows with their users added together. */
  get totals(): Tally[] {
    const table = new DayTable();
    for (const [key, provider, model, , figures] of this.#rows.values())
      table.#put(key, provider, model, null, figures);
    return table.tallies;
  }

  add([key, provider, model, user, figures]: Tally, mostUsers: number): void {
    const row = this.#rows.get(placeOf(key, provider, model, user));
    if (row) {
      addFigures(row[4], figures);
      return;
    }
    const mostModels = MOST_MODELS[hasTokens(figures) ? 'answered' : 'unanswered'];
    let keptModel = this.#models.has(model) || this.#models.size < mostModels ? model : OVERFLOW;
    const keptUser = isNamed(user) && !this.#hasRoomFor(user, mostUsers) ? OVERFLOW : user;
    const isFull = !isNamed(keptUser) && this.#rows.size - this.#rowsWithUser >= MOST_ROWS_WITHOUT_USER;
    if (isFull && !this.#rows.has(placeOf(key, provider, keptModel, keptUser))) keptModel = OVERFLOW;
    this.#put(key, provider, keptModel, keptUser, figures);
  }

  #hasRoomFor(user: string, mostUsers: number): boolean {
    const hasPlace = this.#users.has(user) || this.#users.size < mostUsers;
    return hasPlace && this.#rowsWithUser < mostUsers * ROWS_FOR_A_USER;
  }

  #put(key: string, provider: string, model: string, user: string | null, figures: number[]): void {
    const place = placeOf(key, provider, model, user);
    const row = this.#rows.get(place);
    if (row) {
      addFigures(row[4], figures);
      return;
    }
    this.#rows.set(place, [key, provider, model, user, [...figures]]);
    this.#models.add(model);
    if (!isNamed(user)) return;
    this.#users.add(user);
    this.#rowsWithUser++;
  }
}
