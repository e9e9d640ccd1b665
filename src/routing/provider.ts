import type { ClaudeSettings } from '../protocol/claude-settings.ts';
import type { Annotation, LogProb } from '../protocol/content.ts';
import type { EmbeddingRequest } from '../protocol/embeddings.ts';
import type { HistoryItem } from '../protocol/items.ts';
import type { JsonObject } from '../protocol/json.ts';
import type { ProviderFindings } from '../protocol/provider-findings.ts';
import type { ModelParameters } from '../protocol/request.ts';
import type { StreamEvent, Usage } from '../protocol/response.ts';
import type { ModelTool, ModelToolChoice } from '../protocol/tools.ts';
import type { UpstreamFailure } from './failure.ts';

/** One model call, in no provider's dialect. It is shared between attempts, so nothing may change it. */
export interface ModelRequest {
  instructions?: string;
  history: readonly HistoryItem[];
  /** Gathered from `tools` and from `additional_tools` items. */
  tools: readonly ModelTool[];
  toolChoice?: ModelToolChoice;
  parameters: ModelParameters;
  /** Request fields that the gateway does not know. */
  extra: JsonObject;
  /** Whether `extra` is from another API than Responses. */
  converted?: boolean;
  claude?: ClaudeSettings;
  /** The caller wants no answer from a target that leaves a setting out. */
  requiresParameters?: boolean;
  /** The target's, if the operator has given it. */
  contextWindow?: number;
}

/** What a call is billed for beyond its `Usage`. Each count of tokens is a part of one in there. */
export interface Billing {
  /** What the provider says that it charged. It goes before any price list. */
  costUsd?: number;
  /** As the provider bills them. Without it, the answer's `web_search_call` items are counted. */
  webSearches?: number;
  hourCacheWriteTokens?: number;
  /** Including `cachedAudioTokens`. */
  inputAudioTokens?: number;
  cachedAudioTokens?: number;
  outputAudioTokens?: number;
  outputImageTokens?: number;
  /** Ways of serving that cost more than the listed rates, such as `the speed "fast"`. */
  surcharges?: string[];
}

export type FinishReason = 'stop' | 'tool_calls' | 'length' | 'content_filter';

/**
 * What a model says, in order. One item is open at a time: an event of another kind closes it, and so does
 * `end_item`. A dialect whose provider interleaves items puts them in sequence. Empty deltas are not sent.
 */
export type ModelEvent =
  /** Opens a message. Needed only to give it a phase; text opens one by itself. */
  | { type: 'message'; phase?: string }
  | { type: 'text'; delta: string; logprobs?: LogProb[] }
  | { type: 'refusal'; delta: string }
  /** Belongs to the open message's text; its indexes count from the start of that text. */
  | { type: 'annotation'; annotation: Annotation }
  /** `raw` is the model's own thinking rather than a summary. `newPart` starts another paragraph of it. */
  | { type: 'reasoning'; delta: string; raw?: boolean; newPart?: boolean }
  /** Completes the open reasoning item, or makes an empty one. Comes back as that item's `state`. */
  | { type: 'reasoning_state'; data: JsonObject; issuer?: string }
  /** Opens a function call. The writer mints `callId` when it is missing or unfit, and keeps the `extra` fields. */
  | { type: 'call'; name: string; namespace?: string; callId?: string; extra?: JsonObject }
  | { type: 'arguments'; delta: string }
  | { type: 'end_item' }
  /** Any other item, in Responses form. The writer replaces its ids, indexes and sequence numbers. */
  | { type: 'item_start'; item: HistoryItem }
  | { type: 'item_event'; event: StreamEvent }
  | { type: 'item_end'; item: HistoryItem }
  /** The model is at work on something that it does not show, such as hidden thinking. A ping is no such sign. */
  | { type: 'working' }
  /** The last one counts, unless it is all zeros. */
  | { type: 'usage'; usage: Usage; serviceTier?: string; billing?: Billing }
  | { type: 'findings'; findings: ProviderFindings }
  /** Something in the request that this target could not honour. */
  | { type: 'warning'; message: string }
  /** The provider's own word that the answer is over. An item still open is cut short by `length` or `content_filter`. */
  | { type: 'finish'; reason: FinishReason; stopSequence?: string };

/** The events that make output. The router keeps the others for the step's result. */
export type OutputEvent = Exclude<
  ModelEvent,
  { type: 'working' | 'usage' | 'findings' | 'warning' | 'finish' }
>;

/** Called synchronously as bytes arrive, never before `Provider.call` has returned, never after `abort`. */
export interface CallListener {
  event(event: ModelEvent): void;
  /** The events of one upstream chunk have all been given. */
  flush(): void;
  /** Called once. Without a failure, a `finish` event came before. */
  end(failure?: UpstreamFailure): void;
}

export interface ModelCall {
  /** Stops reading from the provider, and stops its idle time-out, until `resume`. */
  pause(): void;
  resume(): void;
  abort(): void;
}

/** One call's vectors, in the order of its inputs. The router checks their number and sizes. */
export interface Embedded {
  vectors: number[][];
  /** 0 where the provider does not count. */
  tokens: number;
  /** What the provider says that it charged. */
  costUsd?: number;
  warnings?: string[];
}

export interface Embedder {
  /** The most inputs that one call may have. */
  batchSize(model: string): number;
  /** One call. Rejects with an `UpstreamFailure`, or the signal's reason. */
  embed(model: string, request: EmbeddingRequest, signal: AbortSignal): Promise<Embedded>;
}

export interface Provider {
  readonly name: string;
  /** Names the endpoint and account, without revealing a key. Reasoning state goes back only to its issuer. */
  readonly issuer: string;
  /** Whether state from another issuer is its own too, as that of each of several keys is. */
  takesStateOf?(issuer: string): boolean;
  /** Where it has several keys, a provider for each alone. */
  readonly keys?: readonly { label: string; provider: Provider }[];
  /** Enforces the connect and idle time-outs. The router enforces the one for first output. */
  call(model: string, request: ModelRequest, listener: CallListener): ModelCall;
  /** What `call` would warn about or refuse, for `require_parameters`. Sends nothing. */
  unsupported(model: string, request: ModelRequest): string[];
  /** Asks the provider itself, where it has an endpoint for that. Rejects with an `UpstreamFailure`, or the signal's reason. */
  countInputTokens?(model: string, request: ModelRequest, signal: AbortSignal): Promise<number>;
  /** The models that the server says it has, where it is worth asking. Rejects as `countInputTokens` does. */
  listModels?(signal: AbortSignal): Promise<string[]>;
  /** Absent where the dialect has no embeddings. */
  readonly embedder?: Embedder;
  close(): Promise<void>;
}
