import type { Caller } from '../../access/keyring.ts';
import { isTrigger } from '../../history/context-window/summary.ts';
import { type Turn, turnsIn } from '../../history/server-calls/turns.ts';
import { startOf } from '../../history/start.ts';
import { conversationIdOf } from '../../protocol/conversation.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { mintId } from '../../protocol/ids.ts';
import type { RunState } from '../../records/run-state.ts';
import { declarationsOf } from '../../run/calls/toolset-access.ts';
import type { Needs } from '../../run/services.ts';
import { storeUnavailable } from '../../store/unavailable.ts';
import type { RequestContext } from './load-context.ts';
import { newState } from './new-state.ts';

/** A run that is yet to be admitted and started. */
export interface RunPlan extends RequestContext {
  id: string;
  createdAt: number;
  caller: Caller;
  state: RunState;
  hasToolsets: boolean;
  /** The earlier turns whose server calls its history may lack. */
  turns: Turn[];
}

/** `hasStore` says whether the request could look for an earlier try of itself. */
export function planRun(
  services: Needs<'clock' | 'config' | 'router' | 'sealer'>,
  caller: Caller,
  context: RequestContext,
  hasStore: boolean,
): RunPlan {
  const { input, previous, conversation } = context;
  const { settings, warmUp } = context.continuation;
  services.router.explain(settings, caller.allowed_models);
  const start = startOf(services.sealer, caller.tenant, input, previous, conversation);
  const state = newState(services, caller, settings, input, start);
  const { thread, lineage } = state;
  if (thread.history.every(isTrigger) && !settings.instructions && !warmUp)
    throw new GatewayError('missing_required_parameter', "Missing required parameter: 'input'.", {
      param: 'input',
    });
  const hasToolsets = thread.attached.length + declarationsOf(thread).length > 0;
  // The store may be back by now, but this could be a retry whose first try has had effects.
  if (hasToolsets && !hasStore) throw storeUnavailable('the gateway has no connection to it');

  const { turns, next } = turnsIn(thread.history, lineage.inherited.history, {
    unsettled: conversation?.unsettled,
    hasToolsets,
  });
  lineage.place = next;
  const createdAt = services.clock.now();
  const id = mintId('resp', createdAt, previous?.id ?? conversationIdOf(settings) ?? next?.after);
  return { id, createdAt, caller, state, hasToolsets, turns: hasStore ? turns : [], ...context };
}
