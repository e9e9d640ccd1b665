import type { CallItem } from '../protocol/calls.ts';
import { textOf } from '../protocol/content.ts';
import type { FunctionCallItem, HistoryItem, Item, ToolOutput } from '../protocol/items.ts';
import type { JsonObject } from '../protocol/json.ts';
import type { Settings } from '../protocol/request.ts';
import type { OutputItem, ToolCallReport } from '../protocol/response.ts';
import type { Decision, SuspendedCall } from '../protocol/suspension.ts';
import type { McpTool, ModelTool } from '../protocol/tools.ts';
import type { FinishReason } from '../routing/provider.ts';
import type { TraceContext } from '../telemetry/traces/tracing.ts';
import type { Demands, Resumption } from '../tools/tool.ts';

/** All that a run is, as plain data. Resuming and recovering are both just loading it. */
export interface RunState {
  caller: { name: string; fingerprint: string };
  thread: Thread;
  /** Across resumes and sub-agents. */
  totals: {
    toolCalls: number;
    hostedCalls?: number;
    withheldCalls?: number;
    tokens: number;
    costUsd: number;
  };
  callIdsMinted: number;
  holdMs: number;
  /** Whether it ends when its client leaves. */
  foreground: boolean;
  /** The suspension that it is held on. */
  hold?: { suspensionId: string; until: number };
  lineage: Lineage;
  /** The client's session, where a grant could be made for it. */
  session?: string;
  /** The response by whose mark a retry finds this run, until its client has had an answer. */
  unanswered?: string;
  /** The calls of its earlier responses, which that client never saw, until they are in this one's output. */
  unseen?: { items: HistoryItem[]; shown: OutputItem[] };
  /** Whether it goes on from a background response, whose caller waits for a webhook. */
  followsBackground?: boolean;
  /** Set for a run that is one call from an MCP client, and has no model. `mark` leads a repeat of the call to it. */
  direct?: { mark: string };
  /** The spans of the request that set it going, and of its latest stretch. */
  trace?: { request?: TraceContext; run?: TraceContext };
  /** Sealed at rest. */
  secrets: Secrets;
}

/** A conversation with one model: the caller's own, or a sub-agent's. */
export interface Thread {
  settings: Settings;
  /** The names of the toolsets that the operator attached. */
  attached: string[];
  /** The alias that attached them, or null for none. Earlier versions did not store it. */
  alias?: string | null;
  /** From `additional_tools` items. */
  addedTools: ModelTool[];
  history: HistoryItem[];
  steps: number;
  lastStep?: { finish: FinishReason; tools: string[]; overLimit: boolean };
  /** Whether a steered response before it has met its forced `tool_choice` already. */
  isChoiceMet?: boolean;
  /** The `provider/name` that answered last. */
  servedBy?: string;
  /** The last step's server calls and withheld calls, until their results are in the history. */
  calls: Call[];
  clientCalls: CallItem[];
  /** Messages that came with decisions. They join the history after the results. */
  queued: HistoryItem[];
  /** The `toolset/name` of tools that need no further approval, with a mark of the rule if they have several. */
  remembered: string[];
}

export interface Call {
  id: string;
  /** Absent for a call to a tool that the model may not use, or that does not exist. */
  toolset?: string;
  name: string;
  arguments: string;
  /** Whether the client sees it as an `mcp_call`. */
  declared: boolean;
  /** Set on a call that the caller is to run, and has not been given yet. */
  withheld?: Withheld;
  fingerprint?: string;
  /** A digest of what its arguments meant to the tool, by which a changed tool is known to be as good. */
  meaning?: string;
  /** Set while a person is asked. */
  question?: Question;
  /** Set from a person's answer until it has been acted on. */
  decision?: Decision;
  /** Whether that answer came from a reviewer's key. */
  byReviewer?: boolean;
  /** The demands that the answer met. */
  met?: Demands;
  /** The suspension in which it was decided last. */
  suspensionId?: string;
  /** Whether the audit log has what the `observe` rules made of it. */
  observed?: boolean;
  /** How many decisions on it could not be carried out. */
  unmetDecisions?: number;
  approved?: boolean;
  edited?: boolean;
  /** Whether the client has seen it as an `mcp_approval_request`, and whether it answered that itself; or else that it waited without one. */
  request?: 'shown' | 'answered' | 'asked';
  /** The id of its `mcp_call`. */
  itemId?: string;
  /** Stored before the tool runs. */
  started?: boolean;
  /** What to ask should it be cut off, for its tool may be out of reach by then. */
  ifCutOff?: Question;
  /** What it turned out to have given, after it was taken for cut off. */
  lateResult?: CallResult;
  /** Set once its tool has stopped part of the way, with the reply that the tool has yet to get. */
  paused?: Pick<Resumption, 'reply'>;
  agent?: Thread;
  result?: CallResult;
}

export interface Withheld {
  /** As the model made it. The call's `arguments` are those to release. */
  item: CallItem;
  /** The rule under which it was last cleared, and the grant that stood in for an approval. */
  rule?: string;
  grantId?: string;
  /** What its approver wants remembered, once it is released. */
  grant?: { covers: string; until: number } & Pick<Decision, 'by' | 'person'>;
}

/** What a person is asked about one call, and on what terms. */
export interface Question {
  shown: Pick<
    SuspendedCall,
    | 'kind'
    | 'prompt'
    | 'risk'
    | 'category'
    | 'editable'
    | 'decided_by'
    | 'form'
    | 'output_schema'
    | 'rule'
    | 'runs_on'
    | 'remember_for'
    | 'asked_by_tool'
  >;
  terms: { remember: boolean; expiresInMs: number; onExpiry: 'cancel' | 'reject'; demands?: Demands };
}

export interface CallResult {
  status: ToolCallReport['status'];
  /** What the model sees. */
  output: ToolOutput;
  /** An MCP server's `structuredContent`, kept only for an MCP client. */
  structure?: JsonObject;
  error?: string;
  /** That of the person or the rule that kept it from running. */
  reason?: string;
}

/** What the stored response needs, for later ones to continue it. */
export interface Lineage {
  /** The stored response that this one continues. */
  parent?: string;
  /** The suspended or stopped response of the same run that it goes on from. */
  continues?: string;
  /** Where it stands in a history that its client resends. */
  place?: Place;
  /** How much of the history, and of the added tools, the parent's chain holds. */
  inherited: { history: number; tools: number };
  /** Whether the history can no longer be told from the input and the output. */
  diverged: boolean;
  /** The ids that the client gave its input items. */
  itemIds: string[];
  suspensions: string[];
  /** How many entries its conversation had when it began. */
  conversationLength?: number;
  /** For its conversation: the items that came with decisions, and how long the output was by then. */
  answers?: { at: number; items: Item[] }[];
}

/** So many of the model's turns after the last one that had a call id of this response. */
export interface Place {
  after: string;
  turns: number;
}

export interface Secrets {
  /** The request's `context`. */
  given?: JsonObject;
  /** Each tool's context, by `toolset/name`, once it has been checked. */
  contexts?: JsonObject;
  /** The request's own MCP servers, with their credentials. */
  servers?: McpTool[];
  /** What the tools of paused calls go on from, by call id. */
  paused?: JsonObject;
  /** In place of the others when their secret is gone, and stored again as it is, should that come back. */
  unopened?: string;
}

export const toolKey = (tool: { toolset?: string; name: string }): string => `${tool.toolset}/${tool.name}`;

/** Whether the gateway has had a hand in any of the run's calls. */
export const hasHandledCalls = ({ totals }: RunState): boolean =>
  totals.toolCalls > 0 || totals.withheldCalls !== undefined;

/** The id that a replayed `mcp_call` has in a history. */
export const historyIdOf = ({ id, itemId, request }: Call): string => (request ? id : (itemId ?? id));

/** A server call as a history has it. */
export function callItemOf(call: Pick<Call, 'id' | 'toolset' | 'name' | 'arguments'>): FunctionCallItem {
  const { id: call_id, toolset, name, arguments: args } = call;
  return { type: 'function_call', call_id, toolset, name, arguments: args };
}

export function newThread(
  start: Pick<Thread, 'settings' | 'attached' | 'alias' | 'addedTools' | 'history' | 'servedBy'>,
): Thread {
  return { steps: 0, calls: [], clientCalls: [], queued: [], remembered: [], ...start };
}

export interface PlacedCall {
  call: Call;
  thread: Thread;
}

export interface OpenCall extends PlacedCall {
  agent?: string;
  /** The calls to the sub-agents that it is inside. */
  via: PlacedCall[];
}

export const agentPath = (parent: string | undefined, call: Call): string =>
  parent === undefined ? call.name : `${parent}/${call.name}`;

/** The calls that have no result yet. Those of a sub-agent stand in place of the call to it. */
export function openCalls(thread: Thread, agent?: string, via: PlacedCall[] = []): OpenCall[] {
  return thread.calls.flatMap((call) => {
    if (call.agent) return openCalls(call.agent, agentPath(agent, call), [...via, { call, thread }]);
    return call.result ? [] : [{ call, thread, agent, via }];
  });
}

export function waitingCalls(thread: Thread): (OpenCall & { question: Question })[] {
  return openCalls(thread).flatMap((open) => {
    const { question } = open.call;
    return question ? [{ ...open, question }] : [];
  });
}

/** Clients get text. Media stay in their parts, as JSON, so that a replayed history still has them. */
export function clientViewOf({ output, error }: CallResult): { output: string | null; error: string | null } {
  if (error !== undefined) return { output: null, error };
  const isText = typeof output === 'string' || output.every((part) => part.type === 'input_text');
  return { output: isText ? textOf(output) : JSON.stringify(output), error: null };
}
