import { failed } from '../../history/call-results.ts';
import type { CallRoute, StepWriterOptions } from '../../output/step-writer.ts';
import { argumentsOfCall, type CallItem, isCall, isCallOutput, nameOfCall } from '../../protocol/calls.ts';
import type { HistoryItem } from '../../protocol/items.ts';
import { type Call, callItemOf, hasHandledCalls } from '../../records/run-state.ts';
import { mayStop } from '../../tools/client/judge-client-call.ts';
import { qualifiedName } from '../../tools/client/offered-tools.ts';
import { toWithheldCall } from '../client-tools/withheld-call.ts';
import type { Scope } from '../scope.ts';
import type { Choice } from './tool-choice.ts';
import type { ServerTool } from './tool-registry.ts';

const PLAIN_ID = /^[\w-]{1,64}$/;

/** Decides, for each call of one step, whose it is: the client's, the gateway's, or nobody's. */
export class CallRouter {
  readonly #scope: Scope;
  readonly #choice: Choice;
  /** The calls that the client does not see: a server tool, or why the call is refused. */
  readonly #unshown = new Map<string, ServerTool | string>();
  /** The client's own calls that it does not see yet. */
  readonly #withheld = new Set<string>();
  #usedIds: Set<string> | undefined;

  constructor(scope: Scope, choice: Choice) {
    this.#scope = scope;
    this.#choice = choice;
  }

  route(call: Parameters<StepWriterOptions['routeCall']>[0]): CallRoute {
    const { name, namespace, callId: given } = call;
    const { registry, agent } = this.#scope;
    const { gate } = registry;
    const server = namespace === undefined ? registry.byWireName(name) : undefined;
    const callId = this.#idFor(given);
    const isServed = registry.serverTools.length > 0 || agent !== undefined;
    const offered = gate?.find(call);
    if (!this.#choice.allows(server?.tool ?? { name, namespace })) {
      this.#unshown.set(callId, `The tool ${name} may not be used now.`);
    } else if (server) this.#unshown.set(callId, server);
    else if (gate ? !offered : isServed && !registry.isClientTool(namespace ?? name)) {
      this.#unshown.set(callId, `There is no tool named ${name}.`);
    } else if (gate && offered && !offered.isHosted) {
      // Those after a withheld call wait with it, for the client runs them in the order that it gets them.
      if (this.#withheld.size > 0 || mayStop(gate.tool(qualifiedName(offered)))) this.#withheld.add(callId);
    }
    return { callId, shown: this.#isShown(callId) };
  }

  /** Sorts the items of a finished step. */
  sort(items: readonly HistoryItem[]): { history: HistoryItem[]; calls: Call[]; clientCalls: CallItem[] } {
    const calls: Call[] = [];
    const answered = new Set(items.flatMap((item) => (isCallOutput(item) ? item.call_id : [])));
    const clientCalls = items
      .filter(isCall)
      .filter(({ call_id }) => this.#isShown(call_id) && !answered.has(call_id));
    const history = items.map((item): HistoryItem => {
      if (!isCall(item) || this.#isShown(item.call_id)) return item;
      const owner = this.#unshown.get(item.call_id);
      const call = owner ? toCall(item, owner) : toWithheldCall(item);
      calls.push(call);
      return callItemOf(call);
    });
    return { history, calls, clientCalls };
  }

  /** The items of a step that was cut short. Its unshown calls never run, and leave the history. */
  shown(items: readonly HistoryItem[]): HistoryItem[] {
    const withheld = items.filter((item) => isCall(item) && this.#withheld.has(item.call_id));
    const names = [...new Set(withheld.map(nameOfCall))].join(', ');
    if (names)
      this.#scope.run.writer.warn(`The model's turn was cut short, so its calls of ${names} were left out.`);
    return items.filter((item) => !isCall(item) || this.#isShown(item.call_id));
  }

  #isShown(callId: string): boolean {
    return !this.#unshown.has(callId) && !this.#withheld.has(callId);
  }

  /** A provider's id is kept where it can be, unless the call may end up in a suspension. */
  #idFor(given: string | undefined): string {
    const { run, thread, registry } = this.#scope;
    const maySuspend = registry.serverTools.length > 0 || !!registry.gate || hasHandledCalls(run.state);
    if (maySuspend || given === undefined || !PLAIN_ID.test(given)) return run.mintCallId(maySuspend);
    this.#usedIds ??= new Set(thread.history.filter(isCall).map((call) => call.call_id));
    if (this.#usedIds.has(given)) return run.mintCallId(false);
    this.#usedIds.add(given);
    return given;
  }
}

function toCall(item: CallItem, owner: ServerTool | string): Call {
  const args =
    item.type === 'custom_tool_call' ? JSON.stringify({ input: item.input }) : argumentsOfCall(item);
  const call = { id: item.call_id, arguments: args };
  if (typeof owner === 'string')
    return { ...call, name: nameOfCall(item), declared: false, result: failed(owner) };
  const { toolset, name, fingerprint } = owner.tool;
  return { ...call, toolset, name, fingerprint, declared: owner.declared };
}
