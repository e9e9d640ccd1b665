import { z } from 'zod';
import { findEntries } from '../src/operations/audit/list.ts';
import { auditEntry } from '../src/protocol/audit.ts';
import { readQuery } from './http/body.ts';
import { pageOf, pageQuery, toPage } from './http/page.ts';
import { periodQuery } from './http/query-time.ts';
import type { Route } from './route.ts';

const name = z.string().min(1).optional();

const listQuery = z.strictObject({
  ...pageQuery.shape,
  ...periodQuery,
  type: name,
  actor: name,
  toolset: name,
  response_id: name,
  suspension_id: name,
  call_id: name,
});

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
];
