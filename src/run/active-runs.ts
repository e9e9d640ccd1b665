import type { Claim } from '../access/load.ts';
import type { Config } from '../config/schema.ts';
import type { Clock } from '../protocol/clock.ts';
import { type GatewayError, shuttingDown } from '../protocol/errors.ts';

export const CANCEL_TOPIC = 'cancel';

/** What the instance needs of a run, to cancel or steer it, to drain, and to know which configurations are in use. */
interface ActiveRun {
  id: string;
  services: { config: Config };
  claim?: Claim;
  isSteered?(): boolean;
  wake?(): void;
  cancel(): void;
  interrupt(error: GatewayError): void;
}

/** The runs on this instance. */
export class ActiveRuns {
  draining = false;
  size = 0;
  // Not a Map, whose outgrown tables link to the next: that keeps ended runs alive until a full collection.
  readonly #runs: Record<string, ActiveRun> = Object.create(null);
  #onEmpty: (() => void) | undefined;

  /** Called when the instance begins to drain, for requests that wait on a run which is not here. */
  readonly onDrain = new Set<() => void>();

  get(id: string): ActiveRun | undefined {
    return this.#runs[id];
  }

  uses(config: Config): boolean {
    return Object.values(this.#runs).some((run) => run.services.config === config);
  }

  add(run: ActiveRun): void {
    if (!this.#runs[run.id]) this.size++;
    this.#runs[run.id] = run;
  }

  remove(run: ActiveRun): void {
    if (this.#runs[run.id] !== run) return;
    delete this.#runs[run.id];
    if (--this.size === 0) this.#onEmpty?.();
  }

  /** Held responses suspend at once. The others get `graceMs` to finish, and are then handed over or fail. */
  async drain(clock: Clock, graceMs: number): Promise<void> {
    this.draining = true;
    for (const listener of this.onDrain) listener();
    if (this.size === 0) return;
    for (const run of Object.values(this.#runs)) run.wake?.();
    const cancelTimer = clock.after(graceMs, () => {
      for (const run of Object.values(this.#runs)) run.interrupt(shuttingDown());
    });
    await new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
    });
    cancelTimer();
  }
}
