import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Config } from '../../src/config/schema.ts';
import { type ErrorFields, errorFields, type Logger } from '../../src/telemetry/logger.ts';
import { strayErrors } from '../../src/telemetry/metrics/process-counters.ts';

/**
 * Handles what is thrown or rejected outside any request: in a timer, a listener or a promise that nobody awaits.
 *
 * Once a tool module has been loaded, nothing shows that an error is not its doing. One from its socket has only
 * Node's frames, and a signal's reason that it throws has only the gateway's. So from then on the process goes on.
 * Before that a throw can only be the gateway's own, whose state is then in doubt, and `fatal` resolves.
 */
export class StrayErrors {
  readonly fatal: Promise<void>;
  log: Logger;
  /** Toolsets by how a stack names their modules. A module's timers outlive the configuration that named it. */
  readonly #toolsets = new Map<string, string>();

  constructor(log: Logger) {
    this.log = log;
    process.on('unhandledRejection', (err) => this.#report('rejection', err));
    this.fatal = new Promise((stop) => {
      process.on('uncaughtException', (err) => {
        if (this.#toolsets.size > 0) return this.#report('throw', err);
        this.log.fatal({ err }, 'The gateway met a fault of its own, and stops');
        stop();
      });
    });
  }

  /** Call it before a configuration's modules are loaded. */
  expectModulesOf({ toolsets, directory }: Config): void {
    for (const [name, toolset] of Object.entries(toolsets)) {
      if (toolset.type !== 'module') continue;
      const given = resolve(directory, toolset.path);
      for (const file of [given, existsSync(given) ? realpathSync(given) : given])
        this.#toolsets.set(file, name).set(pathToFileURL(file).href, name);
    }
  }

  #report(kind: 'throw' | 'rejection', err: unknown): void {
    const toolset = this.#originOf(errorFields(err));
    strayErrors.inc({ kind, toolset: toolset ?? '(unknown)' });
    const message = kind === 'throw' ? 'A thrown error was not caught' : 'A rejected promise was not handled';
    this.log.error({ err, toolset }, message);
  }

  #originOf({ stack = '', cause }: ErrorFields): string | undefined {
    for (const frame of stack.split('\n').filter((line) => /^\s+at /.test(line))) {
      for (const [file, toolset] of this.#toolsets)
        if (frame.includes(`${file}:`) || frame.includes(`${file}?`)) return toolset;
    }
    return cause && this.#originOf(cause);
  }
}
