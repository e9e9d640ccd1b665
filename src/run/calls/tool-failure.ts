import type { Call } from '../../records/run-state.ts';
import { NotCarriedOut } from '../../tools/network-failure.ts';
import type { Scope } from '../scope.ts';

/** Only the gateway's own words: an error's text may quote the arguments. */
export type ToolFailure =
  'error' | 'timeout' | 'unreachable' | 'unfit_result' | 'not_started' | 'refused' | 'sub_agent';

export class ToolTimeout extends Error {}

export function failureOf(error: unknown): ToolFailure {
  if (error instanceof ToolTimeout) return 'timeout';
  return error instanceof NotCarriedOut ? 'unreachable' : 'error';
}

export function logToolFailure({ run, agent }: Scope, { id, toolset, name }: Call, cause: ToolFailure): void {
  const { name: key, tenant } = run.caller;
  // A name that no toolset has is the model's own text.
  const tool = toolset === undefined ? undefined : name;
  run.services.log.warn(
    { key, tenant, response_id: run.id, call_id: id, toolset, tool, agent, cause },
    'A tool call failed',
  );
}
