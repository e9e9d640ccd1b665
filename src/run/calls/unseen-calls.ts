import { endedCallsOf } from '../../history/server-calls/restore.ts';
import { openMcpCall } from '../../output/mcp-items.ts';
import { readResponse } from '../../records/response.ts';
import type { RunState } from '../../records/run-state.ts';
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
  // The response that stopped has wound these up, but the run has yet to settle them.
  const open = new Set(thread.calls.flatMap(({ id, itemId, result }) => (result ? [] : [id, itemId])));
  const items = (await endedCallsOf(store, tenant, previousId)).filter(({ call_id }) => !open.has(call_id));
  if (items.length === 0) return undefined;
  // Whoever resumes has seen them, and a conversation would list them twice.
  const showsAgain = isRetry && !thread.settings.conversation;
  const previous = showsAgain ? await readResponse(store, tenant, previousId) : undefined;
  const shown = (previous?.response.output ?? []).flatMap((item) =>
    item.type === 'mcp_call' && !open.has(item.id) ? item : [],
  );
  return { items, shown: [...(unseen?.shown ?? []), ...shown] };
}

export function writeUnseenCalls(run: Run): void {
  const { state, writer } = run;
  if (!state.unseen) return;
  const { items, shown } = state.unseen;
  state.unseen = undefined;
  writeSealed(run, { items, endsTurn: true });
  for (const { id, server_label, name, arguments: args, approval_request_id = null, ...result } of shown) {
    // After a crash, the output may be ahead of the checkpoint that has `unseen`.
    if (run.response.output.some((item) => item.id === id)) continue;
    openMcpCall(writer.output, { server_label, name, arguments: args }, approval_request_id, id).close(
      result,
    );
  }
}
