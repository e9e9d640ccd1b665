import type { IncomingHttpHeaders } from 'node:http';
import type { z } from 'zod';
import type { ClaudeSettings } from '../../src/protocol/claude-settings.ts';
import type { Annotation, LogProb } from '../../src/protocol/content.ts';
import type { GatewayError } from '../../src/protocol/errors.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import type { OutputItem, ResponseObject } from '../../src/protocol/response.ts';
import type { UsageLog } from './usage-log.ts';

export interface RequestFormat<Body> {
  /** Lists what the format reads. Of the rest, top-level fields go on to the provider, and others are warned of. */
  schema: z.ZodType<Body>;
  /** Its own top-level fields that cannot be honoured, each with what to do instead. */
  refused: Record<string, string>;
  toRequest(body: Body, warnings: Set<string>, headers: IncomingHttpHeaders): Converted;
}

/** Another API's format, as conversions to and from the Responses API. */
export interface Format<Body> extends RequestFormat<Body> {
  /** The types of output item that the format has a place for. */
  carries: readonly string[];
  toAnswer(response: ResponseObject, usage: UsageLog): JsonObject;
  openStream(body: Body, usage: UsageLog): FormatStream;
}

export interface Converted {
  /** A body for `POST /v1/responses`. */
  fields: JsonObject;
  /** Settings that only chat servers know, by the names that they have there. */
  extra?: JsonObject;
  claude?: ClaudeSettings;
}

/** The Responses events that a format reads. The three kinds of reasoning delta are one here. */
export type FormatEvent =
  | { type: 'response.created'; response: ResponseObject }
  | { type: 'response.output_item.added' | 'response.output_item.done'; item: OutputItem }
  | { type: 'response.output_text.delta'; delta: string; logprobs: LogProb[] }
  | { type: 'response.output_text.annotation.added'; annotation: Annotation }
  | { type: 'response.content_part.added'; part: { type: string } }
  | { type: 'response.reasoning_summary_part.added' }
  | { type: 'response.refusal.delta' | 'response.function_call_arguments.delta'; delta: string }
  | { type: 'response.reasoning.delta'; delta: string };

/** Each method gives whole SSE frames. */
export interface FormatStream {
  /** Gives '' for an event that the format has nothing for. */
  convert(event: FormatEvent): string;
  keepAlive(suspension: ResponseObject['suspension']): string;
  end(response: ResponseObject): string;
  fail(error: GatewayError): string;
}
