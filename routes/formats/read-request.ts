import { z } from 'zod';
import { GatewayError } from '../../src/protocol/errors.ts';
import { isJsonObject, type JsonObject, withoutUndefined } from '../../src/protocol/json.ts';
import { asObject, parseCreateRequest } from '../../src/protocol/parse-request.ts';
import { type CreateRequest, createFields } from '../../src/protocol/request.ts';
import { routingFields } from '../../src/protocol/routing-fields.ts';
import { checkCount, dropNulls, FIRST_FAULT, validate } from '../../src/protocol/validate.ts';
import { readBody } from '../http/body.ts';
import type { Exchange } from '../route.ts';
import type { RequestFormat } from './format.ts';

/** The gateway's own request fields, which are the same in every format. They are checked after the conversion. */
export const gatewayFields = Object.fromEntries(
  [
    ...routingFields.keyof().options,
    ...createFields
      .pick({ hold: true, context: true, stop_when: true, max_tool_calls: true, session_id: true })
      .keyof().options,
  ].map((name) => [name, z.unknown().optional()]),
);

/** A field that clients send back from an answer, and that means nothing in a request. */
export const echoed = z.unknown().optional();

const USE_RESPONSES = 'Use POST /v1/responses for that.';
const REFUSED_IN_EVERY_FORMAT = Object.entries({
  previous_response_id: USE_RESPONSES,
  conversation: USE_RESPONSES,
  background: USE_RESPONSES,
});

/** A request can have as many of these as it has bytes. */
const MOST_WARNINGS = 20;

export async function readRequest<Body>(
  format: RequestFormat<Body>,
  exchange: Exchange,
): Promise<{ body: Body; request: CreateRequest }> {
  const { limits } = exchange.services.config;
  const given = asObject((await readBody(exchange)).value);
  dropNulls(given);
  for (const [param, advice] of [...Object.entries(format.refused), ...REFUSED_IN_EVERY_FORMAT]) {
    if (given[param] === undefined) continue;
    throw new GatewayError('unsupported_parameter', `'${param}' is not supported here. ${advice}`, { param });
  }
  if (Array.isArray(given.messages))
    checkCount(given.messages.length, limits.input_items, 'messages', 'input_items');
  const body = format.schema.safeParse(given, FIRST_FAULT).data ?? validate(format.schema, given);
  const read = body as JsonObject;

  const unread = new Set<string>();
  const unknown: [string, unknown][] = [];
  for (const [name, field] of Object.entries(given)) {
    if (Object.hasOwn(read, name)) findUnread(field, read[name], name, unread);
    else unknown.push([name, field]);
  }
  const warnings = new Set(warningsFor([...unread]));
  const { fields, extra, claude } = format.toRequest(body, warnings, exchange.request.headers);
  const own = Object.fromEntries(Object.keys(gatewayFields).map((name) => [name, read[name]]));
  const request = parseCreateRequest(withoutUndefined({ ...own, ...fields }), limits);
  request.settings.extra = { ...Object.fromEntries(unknown), ...withoutUndefined(extra ?? {}) };
  request.settings.converted = true;
  if (claude) request.settings.claude = claude;
  return { body, request: { ...request, warnings: [...warnings] } };
}

/** Collects the paths of the fields that parsing left out, and that had something in them. */
function findUnread(given: unknown, read: unknown, path: string, unread: Set<string>): void {
  if (given === read) return;
  if (Array.isArray(given) && Array.isArray(read)) {
    for (const [index, entry] of given.entries()) findUnread(entry, read[index], `${path}[]`, unread);
  } else if (isJsonObject(given) && isJsonObject(read)) {
    for (const [name, field] of Object.entries(given)) {
      if (Object.hasOwn(read, name)) findUnread(field, read[name], `${path}.${name}`, unread);
      else if (field !== null && !(Array.isArray(field) && field.length === 0)) unread.add(`${path}.${name}`);
    }
  }
}

function warningsFor(paths: string[]): string[] {
  const named = paths
    .slice(0, MOST_WARNINGS)
    .map((path) => `\`${path}\` was ignored: the gateway does not convert it.`);
  const more = paths.length - named.length;
  return more > 0 ? [...named, `${more} more fields were ignored.`] : named;
}
