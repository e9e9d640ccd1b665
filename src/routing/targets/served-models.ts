import type { Clock } from '../../protocol/clock.ts';
import { messageOf } from '../../protocol/errors.ts';
import type { Logger } from '../../telemetry/logger.ts';
import type { Provider } from '../provider.ts';

/** How long callers wait for a server's answer. One that comes later serves those who ask next. */
const PATIENCE_MS = 1000;
const GIVE_UP_MS = 10_000;
const FRESH_MS = 5000;

/** The models that one provider's server says it has. */
export class ServedModels {
  readonly provider: Provider;
  readonly #clock: Clock;
  readonly #log: Logger;
  #names: string[] = [];
  #freshUntil = 0;
  #waited: Promise<void> | undefined;
  #isFailing = false;

  constructor(provider: Provider, clock: Clock, log: Logger) {
    this.provider = provider;
    this.#clock = clock;
    this.#log = log;
  }

  /** Never rejects: a server that is down has none. */
  async names(): Promise<string[]> {
    if (this.provider.listModels && this.#clock.now() >= this.#freshUntil)
      this.#waited = new Promise((resolve) => {
        const cancel = this.#clock.after(PATIENCE_MS, resolve);
        void this.#refresh().then(cancel).then(resolve);
      });
    await this.#waited;
    return this.#names;
  }

  async #refresh(): Promise<void> {
    this.#freshUntil = Number.POSITIVE_INFINITY;
    const asking = new AbortController();
    const cancel = this.#clock.after(GIVE_UP_MS, () =>
      asking.abort(new Error(`No answer came within ${GIVE_UP_MS} ms.`)),
    );
    try {
      this.#names = (await this.provider.listModels?.(asking.signal)) ?? [];
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing)
        this.#log.warn(
          { provider: this.provider.name, reason: messageOf(error) },
          'A provider did not list its models',
        );
      this.#names = [];
      this.#isFailing = true;
    }
    cancel();
    this.#freshUntil = this.#clock.now() + FRESH_MS;
  }
}
