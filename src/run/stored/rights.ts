import { messageOf } from '../../protocol/errors.ts';
import type { Call, Thread } from '../../records/run-state.ts';
import { declarationsOf, openToolset, servedTo } from '../calls/toolset-access.ts';
import type { Needs } from '../services.ts';
import type { StoredRun } from './load.ts';

/* A stored run has no more rights than this instance's configuration would give a new one. */

interface Withheld {
  thread: Thread;
  label: string;
  why: string;
}

/** Why the run's model cannot be asked here, if it cannot. */
export function modelObstacle({ router }: Needs<'router'>, { state, caller }: StoredRun): string | undefined {
  if (state.direct) return undefined;
  try {
    router.explain(state.thread.settings, caller.allowed_models);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** The toolsets of a run, and of its sub-agents, that it cannot have here. */
export function withheldToolsets(
  services: Needs<'config' | 'toolsets'>,
  storedRun: StoredRun,
  thread = storedRun.state.thread,
  delegation?: Call,
): Withheld[] {
  const granted = grantedTo(services, storedRun, thread, delegation);
  const stillAttached = { ...thread, attached: thread.attached.filter((label) => granted.includes(label)) };
  const declared = declarationsOf(thread).map(({ server_label }) => server_label);

  function whyNot(label: string): string | undefined {
    try {
      openToolset({ services, ...storedRun }, stillAttached, label);
    } catch (error) {
      return messageOf(error);
    }
    if (declared.includes(label) || granted.includes(label)) return undefined;
    return `The toolset '${label}' is no longer attached for the key '${storedRun.caller.name}'.`;
  }

  const own = [...new Set([...thread.attached, ...declared])].flatMap((label) => {
    const why = whyNot(label);
    return why ? { thread, label, why } : [];
  });
  const delegated = thread.calls.flatMap((call) =>
    call.agent ? withheldToolsets(services, storedRun, call.agent, call) : [],
  );
  return [...own, ...delegated];
}

function grantedTo(
  { config }: Needs<'config'>,
  { caller, state }: StoredRun,
  thread: Thread,
  delegation?: Call,
): string[] {
  const ofAlias = (name?: string | null) =>
    name && Object.hasOwn(config.models, name) ? (config.models[name]?.toolsets ?? []) : [];
  if (delegation) {
    const agent = config.toolsets[delegation.toolset ?? ''];
    return agent?.type === 'agent' ? [...ofAlias(agent.model), ...agent.toolsets] : [];
  }
  if (state.direct) return servedTo(config, caller);
  const aliases = thread.alias === undefined ? Object.keys(config.models) : [thread.alias];
  return [...aliases.flatMap(ofAlias), ...caller.toolsets, ...(caller.allowed_toolsets ?? [])];
}

/**
 * Takes from a run the toolsets that it may no longer use, so that it can go on without them, and gives a
 * warning for each. One that cannot go on here at all, or has a decision to carry out with them, keeps them.
 */
export function withdrawToolsets(
  services: Needs<'config' | 'router' | 'toolsets'>,
  storedRun: StoredRun,
): string[] {
  if (storedRun.lacks || modelObstacle(services, storedRun)) return [];
  return withheldToolsets(services, storedRun).flatMap(({ thread, label, why }) => {
    if (thread.calls.some((call) => call.toolset === label && hasDecisionToCarryOut(call))) return [];
    const { settings } = thread;
    thread.attached = thread.attached.filter((name) => name !== label);
    settings.tools = settings.tools.filter((tool) => tool.type !== 'mcp' || tool.server_label !== label);
    return `${why} The run goes on without it.`;
  });
}

/** Whether a person's word on it, or on a call of its sub-agent, still needs its tool. */
export function hasDecisionToCarryOut({ agent, result, decision, approved, started, paused }: Call): boolean {
  if (result) return false;
  if (agent) return agent.calls.some(hasDecisionToCarryOut);
  if (decision) return decision.approved ?? !started;
  return (approved === true || paused?.reply !== undefined) && !started;
}
