import { addFigures } from './figures.ts';

/** Sums figures by group, and keeps only the first `size` groups past `after`, however many there are. */
export class GroupedPage {
  readonly #size: number;
  readonly #after: string;
  #sums = new Map<string, number[]>();
  /** No group past this one can be on the page any more. */
  #last: string | undefined;

  constructor(size: number, after = '') {
    this.#size = size;
    this.#after = after;
  }

  get isFull(): boolean {
    return this.#sums.size >= this.#size;
  }

  get groups(): [group: string, figures: number[]][] {
    return [...this.#sums].sort(([a], [b]) => (a < b ? -1 : 1)).slice(0, this.#size);
  }

  add(group: string, figures: readonly number[]): void {
    if (group <= this.#after || (this.#last !== undefined && group > this.#last)) return;
    const sum = this.#sums.get(group);
    if (sum) addFigures(sum, figures);
    else this.#sums.set(group, [...figures]);
    if (this.#sums.size < 2 * this.#size) return;
    const kept = this.groups;
    this.#sums = new Map(kept);
    this.#last = kept.at(-1)?.[0];
  }
}
