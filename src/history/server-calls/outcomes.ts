import type { ToolOutput } from '../../protocol/items.ts';
import { isFinished } from '../../protocol/response.ts';
import type { SuspendedCall, Suspension } from '../../protocol/suspension.ts';
import { type Outline, outlineOf, readOutline, serverCallsOf } from '../../records/call-summary.ts';
import { readUnopenedState } from '../../records/checkpoints/checkpoints.ts';
import { readLease } from '../../records/lease.ts';
import { readResponse } from '../../records/response.ts';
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

/** Reads from the store what has become of the server calls behind a history, each response once. */
export class Outcomes {
  readonly #sources: Sources;
  readonly #seen: Set<string>;

  /** `named` are the responses that have a place of their own in the history. */
  constructor(sources: Sources, named: string[]) {
    this.#sources = sources;
    this.#seen = new Set(named);
  }

  /** A response has no outline while it runs, nor if an earlier version made it. */
  async outlineFor(id: string, { isOpen }: { isOpen: boolean }): Promise<Outline | undefined> {
    const { store, tenant } = this.#sources;
    const outline = await readOutline(store, tenant, id);
    if (outline || !id.startsWith('resp_')) return outline;
    // The lease is small, and the response seldom has anything to tell.
    const record =
      (isOpen || (await readLease(store, tenant, id))) && (await readResponse(store, tenant, id));
    return record ? { ...outlineOf(record.response), isRunning: !isFinished(record.response) } : undefined;
  }

  /** Those of the response, with those of the responses before and after it in the same run. */
  async of(outline: Outline): Promise<Outcome[]> {
    this.#seen.add(outline.responseId);
    const before = await this.#ofNeighbour(outline.continues);
    const suspension = await this.#suspensionOf(outline);
    const asked = suspension ? outcomesIn(suspension, outline) : [];
    const own = [...(await this.#ended(outline)), ...(await this.#running(outline))];
    const after = await this.#ofNeighbour(suspension?.resumed_by);
    const isEnded = ({ id }: Outcome) => outline.calls.some((call) => call.id === id);
    return [...before, ...own, ...asked.filter((outcome) => !isEnded(outcome)), ...after];
  }

  async #ofNeighbour(id: string | null | undefined): Promise<Outcome[]> {
    if (!id || this.#seen.has(id)) return [];
    const outline = await this.outlineFor(id, { isOpen: true });
    return outline ? this.of(outline) : [];
  }

  async #suspensionOf({ suspensionId }: Outline): Promise<Suspension | undefined> {
    const { store, tenant, pass } = this.#sources;
    const suspension = suspensionId
      ? (await readSuspension(store, tenant, suspensionId))?.value.suspension
      : undefined;
    return suspension?.status === 'pending' ? pass(suspension) : suspension;
  }

  async #ended({ responseId, calls }: Outline): Promise<Outcome[]> {
    const { store, tenant, isKnown } = this.#sources;
    const isWhole = calls.every(({ id }) => isKnown(id));
    const record = isWhole ? undefined : await readResponse(store, tenant, responseId);
    if (record) return serverCallsOf(record.response).map((call) => ({ ...call, output: resultOf(call) }));
    return calls.map((call) => ({ ...call, arguments: '{}', output: noLongerKept(call.status) }));
  }

  async #running({ responseId, isRunning }: Outline): Promise<Outcome[]> {
    const { store, tenant } = this.#sources;
    const calls = (isRunning && (await readUnopenedState(store, tenant, responseId))?.thread.calls) || [];
    return calls.flatMap(({ id, itemId, request, toolset, name, arguments: args, result, question }) => {
      if (toolset === undefined || result || question) return [];
      return {
        id: request ? id : (itemId ?? id),
        toolset,
        name,
        arguments: args,
        output: OPEN_OUTCOMES.running,
      };
    });
  }
}

function outcomesIn(suspension: Suspension, { delegations = [] }: Outline): Outcome[] {
  const own = suspension.calls.flatMap((call) => {
    const { call_id: id, toolset, name, arguments: args, agent } = call;
    return toolset === null || agent
      ? []
      : { id, toolset, name, arguments: args, output: outputOf(suspension, call) };
  });
  const delegated = delegations.map((call) => ({ ...call, arguments: '{}', output: outputOf(suspension) }));
  return [...own, ...delegated];
}

/** Without `call` it is that of a sub-agent, which may have done a part of its work. */
function outputOf({ status, resumed_by, ended }: Suspension, call?: SuspendedCall): ToolOutput {
  const mayHaveRun = !call || call.kind === 'recovery';
  if (status === 'pending') return mayHaveRun ? OPEN_OUTCOMES.missing : OPEN_OUTCOMES.waiting;
  if (ended && !resumed_by) return neverAnswered(ended, mayHaveRun);
  const isRejected = !mayHaveRun && call.decision?.approved === false;
  return isRejected ? rejected(call.decision?.reason).output : OPEN_OUTCOMES.running;
}
