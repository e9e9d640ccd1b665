import type { Config } from '../src/config/schema.ts';
import { ReloadEntries } from '../src/operations/audit/reload-entries.ts';
import { messageOf } from '../src/protocol/errors.ts';
import type { Services } from '../src/run/services.ts';
import { repeat } from '../src/store/repeat.ts';
import { reloadable } from './reload.ts';
import { type Foundation, type Wired, wire } from './services.ts';

const RETIRE_EVERY_MS = 500;

/** The services of the configuration in force, and those of earlier ones for as long as anything uses them. */
export class LiveServices {
  readonly #foundation: Foundation;
  readonly #replaced = new Set<Wired>();
  readonly #borrowed: Services[] = [];
  readonly #reloadEntries: ReloadEntries;
  #wired: Wired;
  #reloading: Promise<unknown> = Promise.resolve();
  #stopRetiring: (() => void) | undefined;
  #isClosed = false;

  constructor(first: Wired, foundation: Foundation) {
    this.#wired = first;
    this.#foundation = foundation;
    this.#reloadEntries = new ReloadEntries(foundation);
  }

  readonly current = (): Services => this.#wired.services;

  /** For work that is neither a request nor a run. */
  async use<Value>(work: (services: Services) => Promise<Value>): Promise<Value> {
    const services = this.current();
    this.#borrowed.push(services);
    try {
      return await work(services);
    } finally {
      this.#borrowed.splice(this.#borrowed.indexOf(services), 1);
    }
  }

  /** Puts what `load` gives in force, or logs why not. Reloads take turns, so the last file read wins. */
  async reload(load: () => Promise<Config>): Promise<void> {
    this.#reloading = this.#reloading
      .then(async () => this.#isClosed || this.#replace(await load()))
      .catch((error) => {
        const message = 'The configuration was not reloaded, and the old one stays in force';
        this.#foundation.log.error({ cause: messageOf(error) }, message);
      });
    await this.#reloading;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#reloading;
    this.#stopRetiring?.();
    await this.#reloadEntries.close();
    await Promise.all([this.#wired, ...this.#replaced].map((wired) => wired.close()));
  }

  async #replace(wanted: Config): Promise<void> {
    const { log } = this.#foundation;
    const { config, needsRestart } = reloadable(this.current().config, wanted);
    const wired = await wire(config, this.#foundation, this.current().router);
    this.#reloadEntries.add(this.current().config, wired.services);
    this.#replaced.add(this.#wired);
    this.#wired = wired;
    log.level = config.server.log_level;
    if (needsRestart.length > 0)
      log.warn({ keys: needsRestart }, 'These keys keep their old values until a restart');
    log.info('The configuration was reloaded');
    this.#stopRetiring ??= repeat({
      name: 'Closing a replaced configuration',
      everyMs: RETIRE_EVERY_MS,
      log,
      run: () => this.#retire(),
    });
  }

  async #retire(): Promise<undefined> {
    const { load, runs, log } = this.#foundation;
    for (const wired of this.#replaced) {
      const { services } = wired;
      if (load.uses(services.config) || runs.uses(services.config) || this.#borrowed.includes(services))
        continue;
      this.#replaced.delete(wired);
      await wired.close();
      log.info("A replaced configuration's providers and toolsets were closed");
    }
  }
}
