import type { EntryFacts } from '../../protocol/audit.ts';
import { isFinished } from '../../protocol/response.ts';
import type { Outcome } from '../../protocol/review.ts';
import type { SuspendedCall, Suspension } from '../../protocol/suspension.ts';
import { entryFacts, labelsOf } from '../../records/audit.ts';
import { current, readResponse } from '../../records/response.ts';
import type { Store } from '../../store/store.ts';

const MOST_ENTRIES = 500;

/** By the `outcome` of `call.finished`, or the `status` in a response's report. */
const ENDINGS: Record<string, Outcome> = {
  completed: 'completed',
  failed: 'failed',
  rejected: 'not_run',
  not_run: 'not_run',
  asked: 'asked_again',
};

/** What became of a decided call. Nothing while it waits for the others of its suspension. */
export async function outcomeOf(
  store: Store,
  tenant: string,
  suspension: Suspension,
  { call_id, kind, decision, asked_by_tool }: SuspendedCall,
): Promise<Outcome | undefined> {
  if (!decision) return undefined;
  // A tool that has asked goes on, whatever it is told.
  if (decision.approved === undefined && !asked_by_tool) return kind === 'approval' ? 'not_run' : 'completed';
  // A cut-off call may have run before it was asked about.
  const unstarted = kind === 'recovery' || asked_by_tool ? 'unknown' : 'not_run';
  if (!decision.approved && !asked_by_tool) return unstarted;
  if (suspension.status === 'pending') return undefined;
  if (!suspension.resumed_by) return unstarted;

  const query = { labels: labelsOf({ call_id }), order: 'desc', limit: MOST_ENTRIES } as const;
  const entries = (await entryFacts.list(store, tenant, query)).map(({ value }) => value);
  const told = toldSince(suspension.id, entries);
  return told ?? fromResponse(store, tenant, suspension.resumed_by, call_id);
}

/** How the audit log says that a call ended, after this suspension released it. `entries` are newest first. */
function toldSince(id: string, entries: EntryFacts[]): Outcome | undefined {
  const last = (type: string) => entries.find((entry) => entry.type === type && entry.suspension_id === id);
  if (last('call.released')) return 'released';
  const [started, finished] = [last('call.started'), last('call.finished')];
  const ending = finished && (ENDINGS[finished.outcome ?? ''] ?? 'unknown');
  if (ending && ending !== 'not_run') return ending;
  if (last('call.denied')) return 'not_run';
  const isAskedAgain = entries.some(
    ({ type, suspension_id = '' }) => type === 'call.asked' && suspension_id > id,
  );
  if (!isAskedAgain) return ending;
  return started && !finished ? 'unknown' : 'asked_again';
}

/** For a call that has not ended, or that an earlier version ran, which kept no log. */
async function fromResponse(store: Store, tenant: string, id: string, callId: string): Promise<Outcome> {
  const saved = (await readResponse(store, tenant, id))?.response;
  if (!saved) return 'unknown';
  const { gateway, suspension } = await current(store, tenant, saved);
  const report = gateway.tool_calls.findLast(({ call_id }) => call_id === callId);
  if (report) return ENDINGS[report.status] ?? 'unknown';
  const again = suspension?.calls.find(({ call_id }) => call_id === callId);
  if (again && isFinished(saved) && suspension?.resumed_by !== id)
    return again.kind === 'recovery' ? 'unknown' : 'asked_again';
  // A sub-agent that has asked a question of its own is still under way.
  return isFinished(saved) && suspension?.status !== 'pending' ? 'unknown' : 'running';
}
