import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';

// A field of an answer that is missing, or of another type, reads as empty.
export const asText = (value: unknown): string => (typeof value === 'string' ? value : '');
export const asList = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const asObject = (value: unknown): JsonObject => (isJsonObject(value) ? value : {});
export const asObjects = (value: unknown): JsonObject[] => asList(value).filter(isJsonObject);

export const asCount = (value: unknown): number =>
  typeof value === 'number' && Number.isSafeInteger(value) && value > 0 ? value : 0;

export function parseEvent(data: string): JsonObject {
  const event = tryParseJson(data);
  if (isJsonObject(event)) return event;
  // Relays end every dialect's stream as they do a Chat one.
  if (data.startsWith('[DONE]')) return {};
  throw new UpstreamFailure('invalid_response', 'The provider sent an event that is not a JSON object.');
}
