import { z } from 'zod';
import { admitRequest } from '../src/operations/instance.ts';
import { listRuns } from '../src/operations/runs/list.ts';
import { readTimeline } from '../src/operations/runs/timeline.ts';
import { GatewayError } from '../src/protocol/errors.ts';
import { responseSummary, timeline } from '../src/protocol/runs.ts';
import { readQuery } from './http/body.ts';
import { pageOf, pageQuery, toPage } from './http/page.ts';
import { periodInOrder, periodQuery } from './http/query-time.ts';
import type { Route } from './route.ts';
import { SOCKET_PATH } from './websocket/upgrade.ts';

const READERS = ['reviewer', 'auditor'] as const;

const name = z.string().min(1).optional();

const listQuery = z
  .strictObject({
    ...pageQuery.shape,
    after: z
      .string()
      .regex(/^resp_[0-9a-z]+$/, "expected a response's id, such as a page's last_id")
      .optional(),
    ...periodQuery,
    status: responseSummary.shape.status.optional(),
    key: name,
    model: name,
    session_id: name,
  })
  .check(periodInOrder);

const noQuery = z.strictObject({});

/** One path has two uses. A handshake goes to `serveSockets`, and never comes to `handle`. */
export const listOrSocketRoute: Route = {
  method: 'GET',
  url: SOCKET_PATH,
  summary:
    "List summaries of the tenant's responses, newest first. A caller instead opens a WebSocket here, on which each response.create message makes a response",
  roles: ['caller', ...READERS],
  query: listQuery,
  answers: { 101: 'application/json', 200: pageOf(responseSummary) },
  async handle({ services, caller, request }) {
    const mayList = READERS.some((role) => caller.roles.includes(role));
    // A proxy that drops `Upgrade` passes the rest of a handshake on.
    if (!mayList || request.headers['sec-websocket-key']) {
      const message =
        'For a caller, GET /v1/responses only opens a WebSocket. To create a response over HTTP, use POST. Listing needs the role reviewer or auditor.';
      throw new GatewayError('upgrade_required', message, { headers: { upgrade: 'websocket' } });
    }
    const { data, next } = await listRuns(services, caller.tenant, readQuery(request, listQuery));
    // A page that ran out of summaries to look at may be empty, and must still say where to go on.
    return { ...toPage(data, data.length), ...(next && { has_more: true, last_id: next }) };
  },
};

export const timelineRoute: Route = {
  method: 'GET',
  url: '/v1/responses/:id/timeline',
  summary: "Retrieve the steps, calls and decisions of a response's whole run, with times and costs",
  roles: READERS,
  answers: { 200: timeline },
  handle(exchange) {
    const { services, caller, request } = exchange;
    readQuery(request, noQuery);
    // It reads whole responses, which count against the memory limit as a caller's do.
    exchange.claim = admitRequest(services);
    return readTimeline(services, caller.tenant, request.params.id ?? '', exchange.claim);
  },
};
