import type { Logger } from '../telemetry/logger.ts';

interface Task {
  /** For the log: "`name` failed". */
  name: string;
  everyMs: number;
  /** Without it, the first round waits as long as the others. */
  firstInMs?: number;
  log: Logger;
  /** Gives true when there is more to do at once. */
  run(): Promise<boolean | undefined>;
}

/** Runs a background task, one round at a time, until the returned function is called. */
export function repeat({ name, everyMs, firstInMs = everyMs, log, run }: Task): () => void {
  let stopped = false;
  let failing = false;

  async function round(): Promise<void> {
    let more: boolean | undefined;
    try {
      more = await run();
      failing = false;
    } catch (err) {
      // Once per outage, not once per round.
      if (!failing && !stopped) log.warn({ err }, `${name} failed, and will be tried again`);
      failing = true;
    }
    if (!stopped) timer = setTimeout(round, more ? 0 : everyMs).unref();
  }

  let timer = setTimeout(round, firstInMs).unref();
  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}
