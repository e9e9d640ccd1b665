import type { ToolOutput } from '../../protocol/items.ts';
import { isFinished } from '../../protocol/response.ts';
import { hadBegun, type SuspendedCall, type Suspension } from '../../protocol/suspension.ts';
import { type CallSummary, callSummaries, serverCallsOf, summaryOf } from '../../records/call-summary.ts';
import { leases } from '../../records/lease.ts';
import { readResponse } from '../../records/response.ts';
import { readSuccessor, readUnopenedState } from '../../records/run.ts';
import { historyIdOf } from '../../records/run-state.ts';
import { readSuspension } from '../../records/suspension.ts';
import type { Store } from '../../store/store.ts';
import { neverAnswered, noLongerKept, OPEN_OUTCOMES, rejected } from '../call-results.ts';
import { resultOf } from '../history-builder.ts';

/** What a model should know of one server call. Of two for the same call, the later holds. */
export interface Outcome {
  id: string;
  toolset: string;
  name: string;
  arguments: string;
  output: ToolOutput;
}

export interface Sources {
  store: Store;
  tenant: string;
  /** Whether the history has this call's outcome already. */
  isKnown(callId: string): boolean;
  /** Is given each suspension that is pending, and says what has become of it. */
  pass(suspension: Suspension): Promise<Suspension>;
}

/**
 * Reads from the store what has become of the server calls behind a history, each response once.
 * `named` are the responses that have a place of their own in the history.
 */
export function outcomeReader({ store, tenant, isKnown, pass }: Sources, named: string[]) {
  const seen = new Set(named);

  /** A response has no summary while it runs, nor if an earlier version made it. */
  async function summaryFor(id: string, { isOpen }: { isOpen: boolean }): Promise<CallSummary | undefined> {
    const summary = (await callSummaries.read(store, tenant, id))?.value;
    if (summary || !id.startsWith('resp_')) return summary;
    // The lease is small, and the response seldom has anything to tell.
    const record =
      (isOpen || (await leases.read(store, tenant, id))) && (await readResponse(store, tenant, id));
    return record ? { ...summaryOf(record.response), isRunning: !isFinished(record.response) } : undefined;
  }

  /** Those of the response, with those of the responses before and after it in the same run. */
  async function outcomesOf(summary: CallSummary): Promise<Outcome[]> {
    seen.add(summary.responseId);
    const before = await ofNeighbour(summary.continues);
    const suspension = summary.suspensionId ? await suspensionNow(summary.suspensionId) : undefined;
    const asked = suspension ? outcomesIn(suspension, summary) : [];
    const own = [...(await ended(summary)), ...(await running(summary))];
    const successor = summary.hasStopped ? await readSuccessor(store, tenant, summary.responseId) : undefined;
    const after = await ofNeighbour(successor ?? suspension?.resumed_by);
    const isEnded = ({ id }: Outcome) => summary.calls.some((call) => call.id === id);
    return [...before, ...own, ...asked.filter((outcome) => !isEnded(outcome)), ...after];
  }

  async function ofNeighbour(id: string | null | undefined): Promise<Outcome[]> {
    if (!id || seen.has(id)) return [];
    const summary = await summaryFor(id, { isOpen: true });
    return summary ? outcomesOf(summary) : [];
  }

  async function suspensionNow(id: string): Promise<Suspension | undefined> {
    const suspension = (await readSuspension(store, tenant, id))?.value.suspension;
    return suspension?.status === 'pending' ? pass(suspension) : suspension;
  }

  async function ended({ responseId, calls }: CallSummary): Promise<Outcome[]> {
    const isWhole = calls.every(({ id }) => isKnown(id));
    const record = isWhole ? undefined : await readResponse(store, tenant, responseId);
    if (record) return serverCallsOf(record.response).map((call) => ({ ...call, output: resultOf(call) }));
    return calls.map((call) => ({ ...call, arguments: '{}', output: noLongerKept(call.status) }));
  }

  async function running({ responseId, isRunning }: CallSummary): Promise<Outcome[]> {
    const calls = (isRunning && (await readUnopenedState(store, tenant, responseId))?.thread.calls) || [];
    return calls.flatMap(({ toolset, result, question, ...call }) => {
      if (toolset === undefined || result || question) return [];
      return { ...call, id: historyIdOf(call), toolset, output: OPEN_OUTCOMES.running };
    });
  }

  return { summaryFor, outcomesOf };
}

function outcomesIn(suspension: Suspension, { delegations = [], behind = [] }: CallSummary): Outcome[] {
  const own = suspension.calls.flatMap((call) => {
    const { call_id: id, toolset, name, arguments: args, agent } = call;
    return toolset === null || agent
      ? []
      : { id, toolset, name, arguments: args, output: outputOf(suspension, call) };
  });
  const delegated = delegations.map((call) => ({ ...call, arguments: '{}', output: outputOf(suspension) }));
  const unasked = { kind: 'approval', runs_on: 'client', decision: null } as const;
  const waiting = behind.map((call) => ({ ...call, arguments: '{}', output: outputOf(suspension, unasked) }));
  return [...own, ...delegated, ...waiting];
}

/** Without `call` it is that of a sub-agent, which may have done a part of its work. */
function outputOf(
  { status, resumed_by, ended }: Suspension,
  call?: Pick<SuspendedCall, 'kind' | 'runs_on' | 'decision' | 'asked_by_tool'>,
): ToolOutput {
  const mayHaveRun = !call || hadBegun(call);
  if (status === 'pending') return mayHaveRun ? OPEN_OUTCOMES.missing : OPEN_OUTCOMES.waiting;
  if (ended && !resumed_by) return neverAnswered(ended, mayHaveRun);
  const isRejected = !mayHaveRun && call.decision?.approved === false;
  if (isRejected) return rejected(call.decision?.reason).output;
  return call?.runs_on ? OPEN_OUTCOMES.missing : OPEN_OUTCOMES.running;
}
