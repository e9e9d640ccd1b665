import { hasCode } from '../../protocol/errors.ts';
import type { Settings } from '../../protocol/request.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import { topicOf } from '../../records/response.ts';
import type { RunState } from '../../records/run-state.ts';
import { requireSuspension } from '../../records/suspension.ts';
import type { Needs } from '../../run/services.ts';
import type { Amendment } from '../../run/stored/successor.ts';
import { watch } from '../../store/watch.ts';

/* What steering needs of runs. The steers themselves stay with their connection. */

export interface Steerable {
  /** Hears the settings that its response runs with, if a successor may inherit them. */
  onSettings?(settings: Settings): void;
}

/** Has a run end before its next step, if it is still steered by then. One on another instance runs to its end. */
export function steerRun({ runs }: Needs<'runs'>, id: string, isSteered: () => boolean): void {
  const run = runs.get(id);
  // An instance that is stopping starts no successor, so the run had better finish.
  if (run) run.isSteered = () => !runs.draining && isSteered();
}

export const isStopping = ({ runs }: Needs<'runs'>): boolean => runs.draining;

/** A resumed run's settings as a request would give them, that is, with its secrets. */
export function settingsOfResumed({ thread, secrets }: RunState, amendment: Amendment): Settings {
  const { warnings: _warnings, ...changes } = amendment;
  const settings = { ...thread.settings, ...changes, context: secrets.given };
  const tools = settings.tools.map((tool) => {
    if (tool.type !== 'mcp') return tool;
    const server = secrets.servers?.find(({ server_label }) => server_label === tool.server_label);
    return { ...server, ...tool, server_url: server?.server_url };
  });
  return { ...settings, tools };
}

/** Waits until a suspension is over, and gives it. Gives nothing if `signal` fires first. */
export async function awaitSuspensionEnd(
  { store, clock }: Needs<'clock' | 'store'>,
  tenant: string,
  { id, response_id }: Suspension,
  signal: AbortSignal,
): Promise<Suspension | undefined> {
  const changes = await watch(store, clock, topicOf(response_id));
  signal.addEventListener('abort', changes.wake);
  try {
    while (!signal.aborted) {
      try {
        const { suspension } = (await requireSuspension(store, tenant, id)).value;
        if (suspension.status !== 'pending') return suspension;
      } catch (error) {
        if (!hasCode(error, 'store_unavailable')) throw error;
      }
      await changes.next();
    }
    return undefined;
  } finally {
    changes.stop();
  }
}
