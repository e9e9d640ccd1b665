import type { Thread } from '../records/run-state.ts';
import type { Span } from '../telemetry/traces/tracing.ts';
import { loadRegistry, type ToolRegistry } from './calls/tool-registry.ts';
import { gateFor } from './client-tools/gate.ts';
import type { Run } from './run.ts';

/** A thread while it runs. */
export interface Scope {
  run: Run;
  thread: Thread;
  registry: ToolRegistry;
  /** The sub-agent's name, after those above it. Absent for the caller's own thread. */
  agent?: string;
  depth: number;
  /** A sub-agent's, when traces are on. */
  span?: Span;
}

export async function enter(run: Run, thread: Thread, agent?: string, depth = 0): Promise<Scope> {
  const hasClientTools = agent === undefined && !run.state.direct;
  const gate = hasClientTools ? gateFor(run.services, run.caller, thread) : undefined;
  const registry = await loadRegistry(run, thread, !run.client?.refusesMcpItems, gate);
  for (const warning of registry.warnings) run.writer.warn(warning);
  if (agent === undefined) run.writer.listTools(registry.listings);
  return { run, thread, registry, agent, depth };
}
