import { z } from 'zod';
import { createKey, deleteKey, rotateKey, updateKey } from '../src/operations/keys/change.ts';
import { keyFields } from '../src/operations/keys/fields.ts';
import { findKeys, keyObject, retrieveKey } from '../src/operations/keys/find.ts';
import { durationText, parseDuration } from '../src/protocol/duration.ts';
import { asObject } from '../src/protocol/parse-request.ts';
import { invalid, validate } from '../src/protocol/validate.ts';
import { authenticate } from './http/authenticate.ts';
import { readBody, readQuery } from './http/body.ts';
import { pageOf, pageQuery, toPage } from './http/page.ts';
import { periodQuery } from './http/query-time.ts';
import type { Exchange, Route } from './route.ts';

const LONGEST_OVERLAP_MS = 30 * 86_400_000;

const expiry = z
  .union([z.number(), z.string()])
  .nullish()
  .describe('Unix seconds, a time with its zone, or a date, which lasts to its end in UTC');
const createBody = keyFields.extend({ expires_at: expiry });
const updateBody = createBody
  .partial()
  .describe('Each field, and each of `limits`, replaces the old one. Null removes it');
const rotateBody = z.strictObject({
  overlap: durationText
    .refine((text) => (parseDuration(text) ?? 0) <= LONGEST_OVERLAP_MS, 'expected 30d at most')
    .nullish()
    .describe('How long the old value still works. Without it, it ends at once'),
});
const listQuery = pageQuery.extend({
  after: z
    .string()
    .regex(/^(key|file)_/, "expected a key's id, such as a page's last_id")
    .optional(),
});
const deletion = z.object({
  id: z.string(),
  object: z.literal('key.deleted'),
  name: z.string(),
  deleted: z.literal(true),
});

async function readObject(exchange: Exchange) {
  const { services, currentServices, request, reply, caller } = exchange;
  reply.header('cache-control', 'no-store');
  const { value } = await readBody(exchange);
  // A body may take minutes to arrive, in which a reload or a rotation may have withdrawn the key.
  if (!caller.via) authenticate(currentServices?.() ?? services, request.headers, ['owner']);
  return asObject(value ?? {});
}

async function readKey(exchange: Exchange) {
  const { expires_at, ...fields } = await readObject(exchange);
  const given = validate(expiry, expires_at, ['expires_at']);
  if (given == null) return { fields, expiresAt: given };
  const { data, error } = periodQuery.until.safeParse(String(given));
  if (error) throw invalid(['expires_at'], error.issues[0]?.message ?? '');
  return { fields, expiresAt: data };
}

const nameIn = ({ request }: Exchange) => request.params.name ?? '';

export const keysRoutes: Route[] = [
  {
    method: 'POST',
    url: '/v1/keys',
    summary: 'Issue a key of this tenant. Its value is shown only in this answer',
    roles: ['owner'],
    body: createBody,
    answers: { 200: keyObject },
    handle: async (exchange) => createKey(exchange.services, exchange.caller, await readKey(exchange)),
  },
  {
    method: 'GET',
    url: '/v1/keys',
    summary: "List the tenant's keys: the issued ones, newest first, and then those of the file",
    roles: ['owner'],
    query: listQuery,
    answers: { 200: pageOf(keyObject) },
    async handle({ services, caller, request }) {
      const { limit, ...place } = readQuery(request, listQuery);
      return toPage(await findKeys(services, caller.tenant, { ...place, limit: limit + 1 }), limit);
    },
  },
  {
    method: 'GET',
    url: '/v1/keys/:name',
    summary: 'Retrieve a key, without its value',
    roles: ['owner'],
    answers: { 200: keyObject },
    handle: (exchange) => retrieveKey(exchange.services, exchange.caller.tenant, nameIn(exchange)),
  },
  {
    method: 'PATCH',
    url: '/v1/keys/:name',
    summary: 'Change an issued key',
    roles: ['owner'],
    body: updateBody,
    answers: { 200: keyObject },
    handle: async (exchange) =>
      updateKey(exchange.services, exchange.caller, nameIn(exchange), await readKey(exchange)),
  },
  {
    method: 'DELETE',
    url: '/v1/keys/:name',
    summary: 'Delete an issued key',
    roles: ['owner'],
    outlastsKey: true,
    answers: { 200: deletion },
    async handle(exchange) {
      const { id, name } = await deleteKey(exchange.services, exchange.caller, nameIn(exchange));
      return { id, object: 'key.deleted', name, deleted: true };
    },
  },
  {
    method: 'POST',
    url: '/v1/keys/:name/rotate',
    summary: 'Give an issued key a new value. It keeps its name and its waiting runs',
    roles: ['owner'],
    outlastsKey: true,
    body: rotateBody,
    answers: { 200: keyObject },
    async handle(exchange) {
      // An overlap in the query would be passed over, and the old value end at once.
      readQuery(exchange.request, z.strictObject({}));
      const { overlap } = validate(rotateBody, await readObject(exchange));
      return rotateKey(
        exchange.services,
        exchange.caller,
        nameIn(exchange),
        parseDuration(overlap ?? '0') ?? 0,
      );
    },
  },
];
