import { GatewayError, hasCode } from '../../protocol/errors.ts';
import { type OpenCall, openCalls, type PlacedCall } from '../../records/run-state.ts';
import { stillFits } from '../../tools/meaning.ts';
import type { Tool } from '../../tools/tool.ts';
import { openToolset } from '../calls/toolset-access.ts';
import { gateFor, toolOfWithheld } from '../client-tools/gate.ts';
import type { Needs } from '../services.ts';
import type { StoredRun } from './load.ts';
import { hasDecisionToCarryOut, modelObstacle, withheldToolsets } from './rights.ts';

/** `cause` says what this instance lacks, which another may have. */
function stale(cause: string): GatewayError {
  const message = `${cause} Nothing was decided or run. Restore it and try again, or reject or cancel.`;
  return new GatewayError('suspension_stale', message, { cause });
}

export const isObstacle = (error: unknown): error is GatewayError =>
  hasCode(error, 'suspension_stale') || hasCode(error, 'toolset_unavailable');

export const causeOf = ({ cause, message }: GatewayError): string =>
  typeof cause === 'string' ? cause : message;

/** Why this instance cannot take a stored run further, if it cannot. */
export async function obstacleTo(
  services: Needs<'config' | 'router' | 'toolsets'>,
  storedRun: StoredRun,
): Promise<GatewayError | undefined> {
  const cause =
    storedRun.lacks ?? modelObstacle(services, storedRun) ?? withheldToolsets(services, storedRun)[0]?.why;
  if (cause) return stale(cause);
  try {
    for (const open of openCalls(storedRun.state.thread))
      if (hasDecisionToCarryOut(open.call)) await requireTool(services, storedRun, open, { fresh: false });
    return undefined;
  } catch (error) {
    if (isObstacle(error)) return error;
    throw error;
  }
}

/** The tool that would run a stored call. Throws unless the key may still use it, and the call means the same. */
export async function requireTool(
  services: Needs<'config' | 'router' | 'toolsets'>,
  storedRun: StoredRun,
  open: OpenCall,
  listing: { fresh: boolean },
): Promise<Tool> {
  if (storedRun.lacks) throw stale(storedRun.lacks);
  if (open.call.withheld) {
    const cause = modelObstacle(services, storedRun);
    if (cause) throw stale(cause);
    return toolOfWithheld(gateFor(services, storedRun.caller, open.thread), open.call);
  }
  const withheld = withheldToolsets(services, storedRun);

  async function toolOf({ call, thread }: PlacedCall): Promise<Tool> {
    const { toolset = '', name } = call;
    const refusal = withheld.find((each) => each.thread === thread && each.label === toolset);
    if (refusal) throw stale(refusal.why);
    const tools = await openToolset({ services, ...storedRun }, thread, toolset).tools(listing);
    const tool = tools.find((tool) => tool.name === name);
    if (!tool) throw stale(`The tool '${name}' has gone from the toolset '${toolset}'.`);
    if (await stillFits(tool, call)) return tool;
    throw stale(
      `The address of the toolset '${toolset}', or the schema of its tool '${name}', has changed, ` +
        'so that the call may no longer mean what was shown.',
    );
  }

  for (const delegation of open.via) await toolOf(delegation);
  return toolOf(open);
}
