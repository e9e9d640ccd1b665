import { z } from 'zod';
import type { Limits } from '../../../src/config/sections/server.ts';
import type { Item } from '../../../src/protocol/items.ts';
import { isJsonObject, type JsonObject } from '../../../src/protocol/json.ts';
import { parseLimitedInput } from '../../../src/protocol/parse-request.ts';
import { validate } from '../../../src/protocol/validate.ts';
import { parseBody } from '../../http/body.ts';

const part = z.looseObject({ type: z.enum(['input_text', 'input_image', 'input_file']) });

const userMessage = z.strictObject({
  type: z.literal('message').optional(),
  role: z.literal('user'),
  content: z.union([z.string(), z.array(part)]),
});

const steerFields = z.strictObject({
  type: z.literal('response.steer'),
  previous_response_id: z.string(),
  input: z.union([z.string(), z.array(userMessage).min(1)]),
});

/** A `response.steer` message, not checked yet. */
export interface SentSteer {
  message: JsonObject;
  bytes: number;
}

/** Nothing for any other message, which is parsed, and refused if need be, in its turn. */
export function readSteer(sent: Buffer, limits: Limits): SentSteer | undefined {
  // Spares a request a second parse. An escape may stand for one of the word's letters.
  if (!['steer', '\\u006', '\\u007'].some((text) => sent.includes(text))) return undefined;
  try {
    const { value } = parseBody(sent, limits);
    const isSteer = isJsonObject(value) && value.type === 'response.steer';
    return isSteer ? { message: value, bytes: sent.length } : undefined;
  } catch {
    return undefined;
  }
}

/** The user messages of a steer. Throws if it holds anything else. */
export function itemsOf({ message }: SentSteer, limits: Limits): Item[] {
  // Parsing changes the input in place, and a failure must return it as it was sent.
  return parseLimitedInput(structuredClone(validate(steerFields, message).input), limits);
}
