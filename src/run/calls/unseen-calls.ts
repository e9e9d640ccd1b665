import { endedCallsOf } from '../../history/server-calls/restore.ts';
import { retell } from '../../output/replay.ts';
import { isCall } from '../../protocol/calls.ts';
import { readResponse } from '../../records/response.ts';
import type { RunState, Thread } from '../../records/run-state.ts';
import { unansweredMarks } from '../../records/unanswered.ts';
import type { Store } from '../../store/store.ts';
import type { Run } from '../run.ts';
import type { StoredRun } from '../stored/load.ts';
import { writeSealed } from './sealed-calls.ts';

/* A retry gets only the last response of its run, and must be able to send the whole run back as history. */

/** What a response that goes on from a stored one repeats of it, if a retry may still come. */
export async function unseenCalls(
  store: Store,
  { id: previousId, caller, state }: StoredRun,
  isRetry: boolean,
): Promise<RunState['unseen']> {
  const { tenant } = caller;
  const { unanswered, unseen, thread } = state;
  if (!unanswered || !(await store.read(tenant, unansweredMarks.key(unanswered)))) return undefined;
  const repeated = state.totals.withheldCalls
    ? await itemsToRepeat(store, tenant, previousId, thread)
    : undefined;
  if (repeated?.isAll) return { items: [], shown: repeated.items };
  // The response that stopped has wound these up, but the run has yet to settle them.
  const open = new Set(thread.calls.flatMap(({ id, itemId, result }) => (result ? [] : [id, itemId])));
  const items = (await endedCallsOf(store, tenant, previousId)).filter(({ call_id }) => !open.has(call_id));
  if (items.length === 0 && !repeated) return undefined;
  // Whoever resumes has seen them, and a conversation would list them twice.
  const showsAgain = isRetry && !thread.settings.conversation;
  const previous = showsAgain ? await readResponse(store, tenant, previousId) : undefined;
  const shown = (previous?.response.output ?? []).flatMap((item) =>
    item.type === 'mcp_call' && !open.has(item.id) ? item : [],
  );
  return { items, shown: [...(unseen?.shown ?? []), ...shown, ...(repeated?.items ?? [])] };
}

/**
 * Released calls go back to the model with the rest of their turn: its reasoning, its text and its other calls.
 * A conversation has all that already, and a response that stopped has wound its calls up.
 */
async function itemsToRepeat(store: Store, tenant: string, id: string, { settings, clientCalls }: Thread) {
  const { output = [], suspension } = (await readResponse(store, tenant, id))?.response ?? {};
  const isAll = suspension?.status === 'pending' && !settings.conversation;
  const items = output.filter((item) =>
    isCall(item)
      ? clientCalls.some(({ call_id }) => call_id === item.call_id)
      : isAll && item.type !== 'mcp_list_tools' && item.type !== 'mcp_approval_request',
  );
  return { isAll, items };
}

export function writeUnseenCalls(run: Run): void {
  const { state, writer } = run;
  if (!state.unseen) return;
  const { items, shown } = state.unseen;
  state.unseen = undefined;
  writer.open();
  if (items.length > 0) writeSealed(run, { items, endsTurn: true });
  // After a crash, the output may be ahead of the checkpoint that has `unseen`.
  for (const item of shown)
    if (!run.response.output.some(({ id }) => id === item.id)) retell(writer.output, item);
}
