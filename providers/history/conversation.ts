import type { ContentPart } from '../../src/protocol/content.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import type { BuiltInTool } from '../../src/protocol/tools.ts';
import type { Emit } from '../dialect.ts';
import type { InlineData } from '../media/media-source.ts';

/** What a turn-based provider demands of a history. */
export interface ConversationRules {
  /** Call ids that do not match are replaced by a hash of nine alphanumerics; so are repeated ones. */
  callId: RegExp;
  /** Tool names that do not match get a stable alias of at most 64 of `[A-Za-z0-9_]`, starting with a letter. */
  toolName: RegExp;
  /** So do the properties of a tool's schema, at any depth. Without it, any name fits. */
  propertyName?: RegExp;
  /** Whether a later system or developer message may keep its role. Otherwise it becomes marked user text. */
  laterSystem: boolean;
  /** Whether a user turn must come first. */
  userFirst: boolean;
  /** Without it, images and files become a short notice and a warning. */
  images: boolean;
  files: boolean;
  /** Whether the provider can look up a file's `file_id`. Otherwise such a request is `unsupported`. */
  fileIds?: boolean;
  /** Whether a result may hold them. Otherwise they move to the user content that follows the results. */
  mediaInResults: boolean;
  /** Whether `web_search` maps to a search of the provider's own. */
  webSearch: boolean;
  /** The name by which a tool choice can force that search, where it can. */
  searchName?: string;
  /** Whether the model draws by itself, and so has `image_generation`. */
  drawsImages?: boolean;
  /** Whether an assistant turn may hold the images that were drawn. Otherwise they are retold. */
  assistantImages?: boolean;
  /** Whether the model has tools at all; without, a request that offers any is `unsupported`. */
  tools: boolean;
  /** Whether calls and results must become text when the request offers no function or chooses `none`. */
  callsNeedTools: boolean;
}

export interface Call {
  type: 'call';
  id: string;
  name: string;
  /** Always the text of a JSON object. */
  arguments: string;
}

export interface Result {
  callId: string;
  name: string;
  content: ContentPart[];
}

export type AssistantPart =
  /** `image` is there only under `assistantImages`, and goes in place of the text that tells of it. */
  | { type: 'text'; text: string; image?: InlineData }
  /** `state` is there only when this provider issued it. */
  | { type: 'reasoning'; text: string; state?: JsonObject }
  | Call;

/**
 * No two neighbours have one role, and no turn or text is blank. Every call has exactly one result, in call
 * order, in the user turn that directly follows it; that turn's `content` comes after its results.
 * An assistant turn holds more than reasoning. In content, all text is `input_text`; a result's may be empty.
 */
export type Turn =
  | { role: 'user'; results: Result[]; content: ContentPart[] }
  | { role: 'assistant'; parts: AssistantPart[] }
  | { role: 'system'; text: string };

export interface FunctionSpec {
  name: string;
  description?: string;
  /** Always an object schema. */
  parameters: JsonObject;
  strict?: boolean;
}

/** A request as turn-based providers see it: repaired history, and every client tool as a plain function. */
export interface Conversation {
  /** The instructions and the leading system and developer messages. */
  system: string | undefined;
  turns: Turn[];
  functions: FunctionSpec[];
  webSearch: BuiltInTool | undefined;
  imageGeneration: { tool: BuiltInTool; isForced: boolean } | undefined;
  toolChoice: 'auto' | 'none' | 'required' | { name: string } | undefined;
  warnings: string[];
  /** Wraps `emit` so that calls of renamed and wrapped tools come back as the client declared them. */
  restoreCalls(emit: Emit): Emit;
}
