import { z } from 'zod';
import { findSuspensions, retrieveSuspension } from '../src/operations/suspensions/retrieve.ts';
import { watchSuspensions } from '../src/operations/suspensions/watch.ts';
import { risk, suspension, suspensionStatus } from '../src/protocol/suspension.ts';
import { isStillAccepted } from './http/authenticate.ts';
import { readQuery } from './http/body.ts';
import { EventSocket } from './http/event-socket.ts';
import { pageOf, pageQuery, toPage } from './http/page.ts';
import { clientOf } from './http/respond.ts';
import type { Route } from './route.ts';

const listQuery = pageQuery.extend({
  status: suspensionStatus.optional(),
  response_id: z.string().optional(),
  session_id: z.string().optional(),
  conversation: z.string().optional(),
  toolset: z.string().optional(),
  risk: risk.optional(),
});

export const suspensionRoutes: Route[] = [
  {
    method: 'GET',
    url: '/v1/suspensions',
    summary: 'List suspensions, newest first',
    roles: ['caller', 'reviewer'],
    query: listQuery,
    answers: { 200: pageOf(suspension) },
    async handle({ services, caller, request }) {
      const { limit, order, after, ...filter } = readQuery(request, listQuery);
      return toPage(
        await findSuspensions(services, caller.tenant, filter, { order, after, limit: limit + 1 }),
        limit,
      );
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
      await watchSuspensions(exchange.services, exchange.caller.tenant, { isGone }, socket);
      socket.end();
    },
  },
  {
    method: 'GET',
    url: '/v1/suspensions/:id',
    summary: 'Retrieve a suspension, with who decided what',
    roles: ['caller', 'reviewer'],
    answers: { 200: suspension },
    handle: ({ services, caller, request }) =>
      retrieveSuspension(services, caller.tenant, request.params.id ?? ''),
  },
];
