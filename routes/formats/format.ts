import type { z } from 'zod';
import type { GatewayError } from '../../src/protocol/errors.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import type { ResponseObject } from '../../src/protocol/response.ts';
import type { DoorEvent } from './event-relay.ts';

/** Another API's format, as conversions to and from the Responses API. */
export interface Door<Body> {
  /** Lists what the door reads. Of the rest, top-level fields go on to the provider, and others are warned of. */
  schema: z.ZodType<Body>;
  /** Its own top-level fields that cannot be honoured, each with what to do instead. */
  refused: Record<string, string>;
  toRequest(body: Body, warnings: Set<string>): Converted;
  /** The types of output item that the format has a place for. */
  carries: readonly string[];
  toAnswer(response: ResponseObject): JsonObject;
  openStream(body: Body): DoorStream;
}

export interface Converted {
  /** A body for `POST /v1/responses`. */
  fields: JsonObject;
  /** Settings that only chat servers know, by the names that they have there. */
  extra?: JsonObject;
}

/** Each method gives whole SSE frames. */
export interface DoorStream {
  /** Gives '' for an event that the format has nothing for. */
  convert(event: DoorEvent): string;
  keepAlive(suspension: ResponseObject['suspension']): string;
  end(response: ResponseObject): string;
  fail(error: GatewayError): string;
}
