import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';

/** What an error body says, in whichever of the providers' shapes it came. */
export interface ProviderError {
  message: string;
  /** The provider's names for the error, the most exact first. */
  codes: string[];
  param?: string;
  /** An HTTP status that the body itself gives. */
  status?: number;
  /** Google's `RetryInfo`. */
  retryDelay?: string;
}

export function readError(body: unknown): ProviderError {
  const outer: unknown = Array.isArray(body) ? body[0] : body;
  if (!isJsonObject(outer)) return { message: typeof outer === 'string' ? plainText(outer) : '', codes: [] };
  const error = isJsonObject(outer.error) ? outer.error : outer;
  const details = [error.details].flat().filter(isJsonObject);
  const names = [...details.map((detail) => detail.error_code), error.code, error.status, error.type];
  const param = isText(error.param) ? error.param : undefined;
  // Some relays put the whole complaint there.
  const isProse = param?.includes(' ');
  return {
    message: messageIn(error) + relayedMessage(error) + (isProse ? `: ${param}` : ''),
    codes: names.filter(isText).filter((name) => name !== 'error' && !isStatus(name)),
    param: isProse ? undefined : param,
    status: [error.code, error.status, error.status_code].filter(isStatus).map(Number)[0],
    retryDelay: details.map((detail) => detail.retryDelay).find(isText),
  };
}

function messageIn(error: JsonObject): string {
  const message = error.message ?? error.Message ?? error.error ?? error.detail;
  if (typeof message === 'string') return message;
  // Validation errors come as lists and objects, whose JSON still names the field.
  return JSON.stringify(message ?? (Object.keys(error).length > 0 ? error : undefined)) ?? '';
}

/** OpenRouter says only "Provider returned error", and keeps the provider's own body beside it. */
function relayedMessage({ metadata }: JsonObject): string {
  if (!isJsonObject(metadata) || !isText(metadata.raw)) return '';
  return `: ${readError(tryParseJson(metadata.raw) ?? metadata.raw).message}`;
}

/** A proxy's HTML page says all that it has to say in its title. */
function plainText(text: string): string {
  return (/<title>([^<]*)<\/title>/i.exec(text)?.[1] ?? text).trim();
}

function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

function isStatus(value: unknown): boolean {
  return (typeof value === 'number' || typeof value === 'string') && /^[45]\d\d$/.test(String(value));
}
