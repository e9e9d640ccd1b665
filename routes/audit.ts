import { z } from 'zod';
import { eraseContent } from '../src/operations/audit/erase.ts';
import { exportLog } from '../src/operations/audit/export.ts';
import { retrieveHead } from '../src/operations/audit/head.ts';
import { findEntries } from '../src/operations/audit/list.ts';
import { auditEntry, auditHead, EXPORT_FORMATS } from '../src/protocol/audit.ts';
import { validate } from '../src/protocol/validate.ts';
import { readBody, readQuery } from './http/body.ts';
import { sendDownload } from './http/download.ts';
import { pageOf, pageQuery, toPage } from './http/page.ts';
import { periodInOrder, periodQuery } from './http/query-time.ts';
import type { Route } from './route.ts';

const name = z.string().min(1).optional();

const listQuery = z
  .strictObject({
    ...pageQuery.shape,
    ...periodQuery,
    type: name,
    actor: name,
    toolset: name,
    response_id: name,
    suspension_id: name,
    call_id: name,
  })
  .check(periodInOrder);

const noQuery = z.strictObject({});
const exportQuery = z.strictObject({ format: z.enum(EXPORT_FORMATS).default('jsonl') });
const MEDIA_TYPES = { jsonl: 'application/x-ndjson', csv: 'text/csv' };

const eraseBody = z.strictObject({ response_id: z.string().min(1) });
const erasure = z.object({ object: z.literal('audit.erasure'), response_id: z.string(), erased: z.int() });

export const auditRoutes: Route[] = [
  {
    method: 'GET',
    url: '/v1/audit',
    summary: 'List entries of the audit log, newest first',
    roles: ['auditor'],
    query: listQuery,
    answers: { 200: pageOf(auditEntry) },
    async handle({ services, caller, request }) {
      const { limit, ...search } = readQuery(request, listQuery);
      return toPage(await findEntries(services, caller.tenant, { ...search, limit: limit + 1 }), limit);
    },
  },
  {
    method: 'GET',
    url: '/v1/audit/head',
    summary: "Retrieve the audit log's public keys and its newest signed head",
    roles: ['auditor'],
    answers: { 200: auditHead },
    handle({ services, caller, request }) {
      readQuery(request, noQuery);
      return retrieveHead(services, caller.tenant);
    },
  },
  {
    method: 'GET',
    url: '/v1/audit/export',
    summary: 'Download the whole audit log, oldest first',
    roles: ['auditor'],
    query: exportQuery,
    answers: { 200: Object.values(MEDIA_TYPES) },
    async handle(exchange) {
      const { services, caller, request } = exchange;
      const { format } = readQuery(request, exportQuery);
      const { count, texts } = await exportLog(services, caller.tenant, format);
      const headers = { 'sluice-entries': count };
      await sendDownload(exchange, {
        name: `audit.${format}`,
        mediaType: MEDIA_TYPES[format],
        texts,
        headers,
      });
    },
  },
  {
    method: 'POST',
    url: '/v1/audit/erase',
    summary: "Remove a response's arguments, outputs and reasons from the audit log",
    roles: ['owner'],
    body: eraseBody,
    answers: { 200: erasure },
    async handle(exchange) {
      readQuery(exchange.request, noQuery);
      const { response_id } = validate(eraseBody, (await readBody(exchange)).value ?? {});
      const erased = await eraseContent(exchange.services, exchange.caller, response_id);
      return { object: 'audit.erasure', response_id, erased };
    },
  },
];
