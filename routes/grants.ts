import { z } from 'zod';
import { findGrants, revokeGrant } from '../src/operations/grants.ts';
import { grant } from '../src/protocol/grant.ts';
import { readQuery } from './http/body.ts';
import { pageOf, pageQuery, toPage } from './http/page.ts';
import type { Route } from './route.ts';

const name = z.string().min(1).optional();
const listQuery = z.strictObject({ ...pageQuery.shape, key: name, session_id: name });
const noQuery = z.strictObject({});

export const grantRoutes: Route[] = [
  {
    method: 'GET',
    url: '/v1/grants',
    summary: "List the remembered approvals of callers' own tools, newest first",
    roles: ['caller', 'reviewer'],
    query: listQuery,
    answers: { 200: pageOf(grant) },
    async handle({ services, caller, request }) {
      const { limit, ...search } = readQuery(request, listQuery);
      return toPage(await findGrants(services, caller, { ...search, limit: limit + 1 }), limit);
    },
  },
  {
    method: 'DELETE',
    url: '/v1/grants/:id',
    summary: 'End a grant, so that its calls are asked about again',
    roles: ['caller', 'reviewer'],
    answers: {
      200: z.object({ id: z.string(), object: z.literal('grant.deleted'), deleted: z.literal(true) }),
    },
    async handle({ services, caller, request }) {
      readQuery(request, noQuery);
      const { id = '' } = request.params;
      await revokeGrant(services, caller, id);
      return { id, object: 'grant.deleted', deleted: true };
    },
  },
];
