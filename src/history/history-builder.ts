import type { Sealer } from '../access/sealer.ts';
import { type CallItem, CLIENT_TOOLSET, isCall } from '../protocol/calls.ts';
import type {
  FunctionCallOutputItem,
  HistoryItem,
  Item,
  McpCallItem,
  ToolOutput,
} from '../protocol/items.ts';
import { tryParseJson } from '../protocol/json.ts';
import { isSealed } from '../protocol/sealed-token.ts';
import type { ModelTool } from '../protocol/tools.ts';
import { WAITS_FOR_ANSWER } from '../records/call-summary.ts';
import type { Past, SealedContent } from '../records/response.ts';
import { callItemOf } from '../records/run-state.ts';
import { asToolOutput } from '../tools/model-output.ts';
import { failed, OPEN_OUTCOMES, rejected } from './call-results.ts';

/** Builds a model's history from items as clients see them: opens what is sealed, and unfolds server calls. */
export class HistoryBuilder {
  readonly #history: HistoryItem[] = [];
  /** By their JSON, for a compaction repeats those that came before it. */
  readonly #tools = new Map<string, ModelTool>();
  readonly #sealer: Sealer;
  readonly #tenant: string;
  /** A server call can be told of several times: as a request, a decision and a result. The last word counts. */
  readonly #results = new Map<string, FunctionCallOutputItem>();
  /** Calls in a row are one turn, so their results wait for its end. */
  #owed: FunctionCallOutputItem[] = [];
  /** How many items at the start of the history were there at `mark`. */
  marked = 0;

  constructor(sealer: Sealer, tenant: string) {
    this.#sealer = sealer;
    this.#tenant = tenant;
  }

  addItems(items: readonly Item[]): this {
    for (const item of items) this.#add(item);
    return this;
  }

  addPast({ history, tools }: Past): this {
    for (const tool of tools) this.#tools.set(JSON.stringify(tool), tool);
    return this.addTranscript(history);
  }

  /** Items that were a history before. */
  addTranscript(items: readonly Item[]): this {
    for (const item of items) this.#add(item, true);
    return this;
  }

  mark(): this {
    this.marked = this.build().history.length;
    return this;
  }

  /** The history so far, which later additions extend. */
  build(): Past {
    this.#endTurn();
    return { history: this.#history, tools: [...this.#tools.values()] };
  }

  /** In an `exact` history a result ends its turn. Among output items, more of the turn may follow it. */
  #add(item: Item, exact = false): void {
    if (this.#results.size > 0 && isCall(item) && this.#release(item)) return;
    switch (item.type) {
      case 'item_reference':
      case 'mcp_list_tools':
        break;
      case 'additional_tools':
        for (const tool of item.tools) if (tool.type !== 'mcp') this.#tools.set(JSON.stringify(tool), tool);
        break;
      case 'mcp_approval_request':
        this.#addServerCall(item.id, item.server_label, item);
        break;
      case 'mcp_approval_response':
        if (!item.approve) this.#setResult(item.approval_request_id, rejected(item.reason).output);
        break;
      case 'mcp_call': {
        if (item.error === WAITS_FOR_ANSWER) break;
        const callId = item.approval_request_id ?? item.id ?? `call_${this.#history.length}`;
        this.#addServerCall(callId, item.server_label, item);
        this.#setResult(callId, resultOf(item));
        break;
      }
      case 'function_call':
        if (item.toolset === undefined) this.#push(item);
        else this.#addServerCall(item.call_id, item.toolset, item);
        break;
      case 'function_call_output':
        if (!this.#setResult(item.call_id, item.output)) this.#push(item);
        else if (exact) this.#endTurn();
        break;
      case 'reasoning':
      case 'compaction':
        this.#unseal(item);
        break;
      default:
        this.#push(item);
    }
  }

  #unseal(item: Extract<Item, { type: 'reasoning' | 'compaction' }>): void {
    const { encrypted_content: sealed, ...rest } = item;
    if (sealed === undefined || !isSealed(sealed)) {
      this.#push(item);
      return;
    }
    const content = this.#sealer.open<SealedContent>(this.#tenant, sealed);
    if ('items' in content) {
      this.addItems(content.items);
      if (content.endsTurn) this.#endTurn();
    } else this.#push({ ...rest, type: 'reasoning', state: content });
  }

  #addServerCall(call_id: string, toolset: string, call: { name: string; arguments: string }): void {
    if (this.#results.has(call_id)) return;
    const result: FunctionCallOutputItem = {
      type: 'function_call_output',
      call_id,
      output: OPEN_OUTCOMES.missing,
    };
    this.#history.push(callItemOf({ ...call, id: call_id, toolset }));
    this.#results.set(call_id, result);
    this.#owed.push(result);
  }

  /** A withheld call is told of as a server call until it is released. Then the client's own item takes its place. */
  #release(call: CallItem): boolean {
    const result = this.#results.get(call.call_id);
    if (!result || 'toolset' in call) return false;
    const history = this.#history;
    const place = history.findLastIndex(
      (item) =>
        item.type === 'function_call' && item.call_id === call.call_id && item.toolset === CLIENT_TOOLSET,
    );
    if (place === -1) return false;
    history[place] = call;
    const at = history.lastIndexOf(result);
    if (at !== -1) history.splice(at, 1);
    if (at !== -1 && at < this.marked) this.marked--;
    this.#owed = this.#owed.filter((owed) => owed !== result);
    this.#results.delete(call.call_id);
    return true;
  }

  #setResult(callId: string, output: ToolOutput): boolean {
    const result = this.#results.get(callId);
    if (result) result.output = output;
    return result !== undefined;
  }

  #push(item: HistoryItem): void {
    if (!isCall(item)) this.#endTurn();
    this.#history.push(item);
  }

  #endTurn(): void {
    if (this.#owed.length === 0) return;
    for (const result of this.#owed) this.#history.push(result);
    this.#owed = [];
  }
}

/** What the model is told of a server call, from what its client was shown. */
export function resultOf({
  output,
  error,
  reason,
}: Pick<McpCallItem, 'output' | 'error'> & { reason?: string }): ToolOutput {
  if (error) return failed(typeof error === 'string' ? error : JSON.stringify(error), { reason }).output;
  if (typeof output !== 'string') return OPEN_OUTCOMES.missing;
  const parts = output.startsWith('[{') ? asToolOutput(tryParseJson(output) ?? output) : output;
  return Array.isArray(parts) ? parts : output;
}
