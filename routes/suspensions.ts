import { z } from 'zod';
import { findSuspensions } from '../src/operations/suspensions/find.ts';
import { asReviewed, reviewSuspension } from '../src/operations/suspensions/review.ts';
import { watchSuspensions } from '../src/operations/suspensions/watch.ts';
import { reviewedSuspension, suspensionSort } from '../src/protocol/review.ts';
import { risk, suspensionStatus } from '../src/protocol/suspension.ts';
import { isStillAccepted } from './http/authenticate.ts';
import { readQuery } from './http/body.ts';
import { EventSocket } from './http/event-socket.ts';
import { pageOf, pageQuery, toPage } from './http/page.ts';
import { periodQuery } from './http/query-time.ts';
import { clientOf } from './http/respond.ts';
import { warn } from './http/warnings.ts';
import type { Route } from './route.ts';

const listQuery = pageQuery.extend({
  status: suspensionStatus.optional(),
  response_id: z.string().optional(),
  session_id: z.string().optional(),
  conversation: z.string().optional(),
  toolset: z.string().optional(),
  risk: risk.optional(),
  sort: suspensionSort.default('created'),
  ...periodQuery,
  requested_by: z.string().min(1).optional(),
  decided_by: z.string().min(1).optional(),
  reviewer: z.string().min(1).optional(),
  decidable: z.enum(['true', 'false']).optional(),
});

export const suspensionRoutes: Route[] = [
  {
    method: 'GET',
    url: '/v1/suspensions',
    summary: 'List suspensions: newest, riskiest or soonest to expire first',
    roles: ['caller', 'reviewer'],
    query: listQuery,
    answers: { 200: pageOf(reviewedSuspension) },
    async handle({ services, caller, request, reply }) {
      const { limit, decidable, ...search } = readQuery(request, listQuery);
      if (search.sort !== 'created' && Object.hasOwn(request.query ?? {}, 'order'))
        warn(reply, `The parameter order was ignored, as sort=${search.sort} has only one`);
      const found = await findSuspensions(services, caller, {
        ...search,
        decidable: decidable === 'true',
        limit: limit + 1,
      });
      return toPage(await Promise.all(found.map((record) => asReviewed(services, caller, record))), limit);
    },
  },
  {
    method: 'GET',
    url: '/v1/suspensions/events',
    summary: 'Follow changes to suspensions. List them once the stream is open, to miss none',
    roles: ['caller', 'reviewer'],
    answers: { 200: 'text/event-stream' },
    streams: true,
    async handle(exchange) {
      const socket = new EventSocket(exchange);
      const client = clientOf(exchange);
      const isGone = () => client.isGone() || !isStillAccepted(exchange, ['caller', 'reviewer']);
      // It never ends, and must not keep the providers of a replaced configuration open.
      exchange.claim?.release();
      await watchSuspensions(exchange.services, exchange.caller, { isGone }, socket);
      socket.end();
    },
  },
  {
    method: 'GET',
    url: '/v1/suspensions/:id',
    summary: 'Retrieve a suspension, with who decided what',
    roles: ['caller', 'reviewer'],
    answers: { 200: reviewedSuspension },
    handle: ({ services, caller, request, claim }) =>
      reviewSuspension(services, caller, request.params.id ?? '', claim),
  },
];
