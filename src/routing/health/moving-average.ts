const NEW_SAMPLE_WEIGHT = 0.25;
const KEPT_SAMPLES = 100;
// A target that lost its traffic for being slow must get the chance to be measured again.
const STALE_AFTER_MS = 5 * 60_000;

/** A decaying average and the latest samples of one quantity. It is unknown again after five quiet minutes. */
export class MovingAverage {
  #samples: number[] = [];
  #count = 0;
  #average = 0;
  #updatedAt = -Infinity;

  add(value: number, now: number): void {
    if (!this.#isKnown(now)) {
      this.#samples = [];
      this.#count = 0;
      this.#average = value;
    }
    this.#samples[this.#count++ % KEPT_SAMPLES] = value;
    this.#average += NEW_SAMPLE_WEIGHT * (value - this.#average);
    this.#updatedAt = now;
  }

  average(now: number): number | undefined {
    return this.#isKnown(now) ? this.#average : undefined;
  }

  latest(now: number): number | undefined {
    return this.#isKnown(now) ? this.#samples[(this.#count - 1) % KEPT_SAMPLES] : undefined;
  }

  /** The smallest sample that `percent` of them do not exceed. */
  percentile(percent: number, now: number): number | undefined {
    if (!this.#isKnown(now)) return undefined;
    const sorted = this.#samples.toSorted((a, b) => a - b);
    return sorted[Math.max(0, Math.ceil((sorted.length * percent) / 100) - 1)];
  }

  #isKnown(now: number): boolean {
    return now - this.#updatedAt < STALE_AFTER_MS;
  }
}
