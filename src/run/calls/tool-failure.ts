import type { Call } from '../../records/run-state.ts';
import { NotCarriedOut, systemCodeOf } from '../../tools/network-failure.ts';
import type { Scope } from '../scope.ts';

/** Only the gateway's own words: an error's text may quote the arguments. */
export interface ToolFailure {
  cause: 'error' | 'timeout' | 'unreachable' | 'unfit_result' | 'not_started' | 'refused' | 'sub_agent';
  /** Such as `ECONNREFUSED`. */
  code?: string;
}

export class ToolTimeout extends Error {}

export function failureOf(error: unknown): ToolFailure {
  if (error instanceof ToolTimeout) return { cause: 'timeout' };
  return { cause: error instanceof NotCarriedOut ? 'unreachable' : 'error', code: systemCodeOf(error) };
}

export function logToolFailure(
  { run, agent }: Scope,
  { id, toolset, name }: Call,
  failure: ToolFailure,
): void {
  const { name: key, tenant } = run.caller;
  // A name that no toolset has is the model's own text.
  const tool = toolset === undefined ? undefined : name;
  run.services.log.warn(
    { key, tenant, response_id: run.id, call_id: id, toolset, tool, agent, ...failure },
    'A tool call failed',
  );
}
