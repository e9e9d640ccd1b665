import type { AgentToolsetConfig, ApprovalMap } from '../config/sections/toolsets.ts';
import type { HistoryItem, Item, ToolOutput } from '../protocol/items.ts';
import type { JsonObject } from '../protocol/json.ts';
import type { Decision, Form, SuspendedCall } from '../protocol/suspension.ts';
import type { McpTool } from '../protocol/tools.ts';

export type Checked<Value = unknown> = { ok: true; value: Value } | { ok: false; problem: string };

/** A zod schema or a JSON Schema, behind one face. */
export interface Schema {
  json: JsonObject;
  /** The `$schema` that it declared, which `json` goes without, as providers refuse it. */
  draft?: unknown;
  /** The schema of the `value` that `check` gives, where that is not what it was given. */
  checkedJson?(): JsonObject;
  /** Never throws. A zod schema's defaults and transforms show in `value`. */
  check(value: unknown): Promise<Checked>;
}

/** What a tool's code is given beside its arguments. */
export interface ToolContext<Context = unknown> {
  call: { id: string; toolset: string; name: string };
  /** The same for every try of this call, across crashes and instances. */
  idempotencyKey: string;
  /** The model call that asked for this tool, counted from 1 across resumes. */
  step: number;
  history: readonly HistoryItem[];
  /** The `provider/name` that asked. */
  model: string;
  caller: { name: string; tenant: string };
  /** Fires when the tool's time is up. */
  signal: AbortSignal;
  /** The request's `context[toolName]`, which the model never sees. */
  readonly context: Context;
  /** Merges into `context`, for the rest of the run. The values must survive JSON. */
  setContext(changes: Partial<Context>): void;
}

/** What a rule asks of those who decide, beyond one yes from whoever has a say. */
export interface Demands {
  reviewers?: string[];
  approvals: number;
  separate: boolean;
  requireReason: boolean;
  escalate?: { afterMs: number; to: string[] };
}

export interface Rule {
  /** Its place in the configuration. */
  id: string;
  /** Absent means always. Gives nothing if it cannot be evaluated. */
  when?: (args: unknown, context: ToolContext) => Promise<boolean | undefined>;
  /** `when` as it was written, if that was CEL. */
  condition?: string;
  action: 'ask' | 'allow' | 'deny';
  reason?: string;
  observe: boolean;
  demands?: Demands;
  /** A template; `{{name}}` and `{{a.b}}` stand for arguments. */
  prompt?: string;
  risk?: NonNullable<SuspendedCall['risk']>;
  category?: string;
  editable: boolean;
  /** Whether a decision may cover later calls of the tool in the same run. */
  remember: boolean;
  /** For a caller's own tool, in place of that: for how long it may cover those of the same session. */
  rememberMs?: number;
  decidedBy: SuspendedCall['decided_by'];
  expiresInMs: number;
  onExpiry: 'cancel' | 'reject';
}

/** Changes to the steps that follow a call. */
export interface NextTurn {
  model?: string;
  instructions?: string;
  /** Replaces the history. */
  input?: Item[];
  temperature?: number;
  top_p?: number;
  max_output_tokens?: number;
}

/** `execute` gives this to have a person supply the result. */
export const ASK_A_PERSON = Symbol('ask a person');

/** `execute` gives this to stop part of the way. It is called again, with a `Resumption`, once a person has spoken. */
export class Pause {
  /** What the tool needs to know, or else why it can only go on by running again from its start. */
  readonly question:
    | { kind: 'input'; prompt: string; schema: JsonObject }
    | { kind: 'recovery'; prompt: string };
  /** Must survive JSON. It is sealed at rest. */
  readonly state: unknown;

  constructor(question: Pause['question'], state: unknown) {
    this.question = question;
    this.state = state;
  }
}

/** `execute` gives this where an MCP client should have the result as data too. */
export class StructuredResult {
  readonly value: unknown;
  readonly structure: JsonObject;

  constructor(value: unknown, structure: JsonObject) {
    this.value = value;
    this.structure = structure;
  }
}

export interface Resumption {
  state: unknown;
  /** Absent after a `recovery`. Without an `output` it is a refusal to answer. */
  reply?: Pick<Decision, 'output' | 'reason' | 'by'>;
}

export type ToolAction =
  | {
      type: 'execute';
      /** Whether it may give {@link ASK_A_PERSON}. */
      mayAsk?: boolean;
      /** Throws when the tool fails. The caller enforces `timeoutMs`, the result's size and `output`. */
      execute(
        args: unknown,
        context: ToolContext,
        progress: (event: unknown) => void,
        resumption?: Resumption,
      ): Promise<unknown>;
    }
  | { type: 'ask'; form: Form }
  /** Its arguments are `{ input: string }`. */
  | { type: 'agent'; agent: AgentToolsetConfig }
  /** The caller runs it. Each of its `rules` is in one of these lists, and the strictest outcome applies. */
  | { type: 'release'; lists: readonly (readonly Rule[])[] };

export interface Tool {
  toolset: string;
  name: string;
  description: string;
  input: Schema;
  output?: Schema;
  contextSchema?: Schema;
  action: ToolAction;
  /** The tool's own policy with the configuration's laid over it. With none, it runs unasked. */
  rules: readonly Rule[];
  readOnly: boolean;
  idempotent: boolean;
  timeoutMs: number;
  /** A digest of where its calls go. */
  address: string;
  /** Changes with the toolset's address and the tool's input schema, and is equal on every instance. */
  fingerprint: string;
  onResponseReceived?(answer: unknown, context: ToolContext): Promise<unknown>;
  /** Without it, the model sees a string result as it is and any other as JSON. */
  toModelOutput?(result: unknown, args: unknown): Promise<ToolOutput>;
  /** `current` has the values now in force. */
  nextTurnParams?(args: unknown, current: NextTurn, context: ToolContext): Promise<NextTurn>;
}

export interface Toolset {
  /** In a stable order. Rejects, with a message fit for callers, when the toolset cannot be reached. */
  tools(options?: { fresh?: boolean }): Promise<Tool[]>;
}

/** A tool that a request offers, and its caller runs. */
export interface OfferedTool {
  name: string;
  namespace?: string;
  /** The type of the items that call it. */
  callType: string;
  /** The schema of what rules see as `args`, where that is known. */
  parameters?: JsonObject;
  /** Whether the provider runs it after all. */
  isHosted?: boolean;
}

/** Gives one of the offered tools, by its qualified name, with the rules in force for it. */
export type ClientPolicy = (name: string, offered: readonly OfferedTool[]) => Tool;

export interface ClientPolicies {
  /** Nothing if neither the key nor any of the request's aliases has `client_tools`. */
  of(key: { name: string; client_tools?: ApprovalMap }, aliases: () => string[]): ClientPolicy | undefined;
}

export interface Toolsets {
  named(name: string): Toolset | undefined;
  /** The MCP server at a request's own `server_url`. Throws `mcp_url_not_allowed`. Its tools have no policy. */
  atUrl(declaration: McpTool & { server_url: string }): Toolset;
  /** The rules for the tools that callers run themselves. */
  clientPolicies: ClientPolicies;
  close(): Promise<void>;
}
