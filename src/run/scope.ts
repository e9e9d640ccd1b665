import type { Thread } from '../records/run-state.ts';
import type { Span } from '../telemetry/traces/tracing.ts';
import { type Catalog, loadCatalog } from './calls/tool-registry.ts';
import type { Run } from './run.ts';

/** A thread while it runs. */
export interface Scope {
  run: Run;
  thread: Thread;
  catalog: Catalog;
  /** The sub-agent's name, after those above it. Absent for the caller's own thread. */
  agent?: string;
  depth: number;
  /** A sub-agent's, when traces are on. */
  span?: Span;
}

export async function enter(run: Run, thread: Thread, agent?: string, depth = 0): Promise<Scope> {
  const catalog = await loadCatalog(
    { services: run.services, caller: run.caller, secrets: run.state.secrets },
    thread,
  );
  for (const warning of catalog.warnings) run.writer.warn(warning);
  if (agent === undefined) run.writer.listTools(catalog.listings);
  return { run, thread, catalog, agent, depth };
}
