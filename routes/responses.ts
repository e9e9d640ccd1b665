import { z } from 'zod';
import { cancelResponse } from '../src/operations/responses/cancel.ts';
import { createResponse } from '../src/operations/responses/create.ts';
import { deleteResponse } from '../src/operations/responses/delete.ts';
import { resume } from '../src/operations/responses/resume.ts';
import { listInputItems, retrieveResponse } from '../src/operations/responses/retrieve.ts';
import { jsonObject } from '../src/protocol/content.ts';
import { parseCreateRequest, parseResumeRequest } from '../src/protocol/parse-request.ts';
import { createFields } from '../src/protocol/request.ts';
import { responseObject } from '../src/protocol/response.ts';
import { resumeFields, suspension } from '../src/protocol/suspension.ts';
import { readBody, readQuery } from './http/body.ts';
import { listedItem, toItemPage } from './http/item-page.ts';
import { pageOf, pageQuery } from './http/page.ts';
import { repeatMarksOf } from './http/repeat-marks.ts';
import { clientOf, respond } from './http/respond.ts';
import type { Route } from './route.ts';

export const createBody = createFields
  .extend({ input: z.union([z.string(), z.array(jsonObject)]).optional() })
  .loose();

const retrieveQuery = z.object({
  stream: z.enum(['true', 'false']).optional(),
  starting_after: z.coerce.number().int().min(-1).optional(),
});

export const responseRoutes: Route[] = [
  {
    method: 'POST',
    url: '/v1/responses',
    summary: 'Create a response',
    roles: ['caller'],
    body: createBody,
    answers: { 200: responseObject },
    streams: true,
    async handle(exchange) {
      const { services, caller } = exchange;
      const { value, source } = await readBody(exchange);
      const request = parseCreateRequest(value, services.config.limits, source);
      Object.assign(request, repeatMarksOf(exchange));
      return respond(exchange, request.settings.stream, (client) =>
        createResponse(services, caller, request, client),
      );
    },
  },
  {
    method: 'GET',
    url: '/v1/responses/:id',
    summary: 'Retrieve a response, or follow the events of a background, resumed or held one',
    roles: ['caller', 'reviewer'],
    query: retrieveQuery,
    answers: { 200: responseObject },
    streams: true,
    async handle(exchange) {
      const { services, caller, request } = exchange;
      const { stream, starting_after = -1 } = readQuery(request, retrieveQuery);
      return respond(exchange, stream === 'true', (client) =>
        retrieveResponse(services, caller.tenant, request.params.id ?? '', client, starting_after + 1),
      );
    },
  },
  {
    method: 'DELETE',
    url: '/v1/responses/:id',
    summary: 'Delete a response, cancelling it first if it is running or suspended',
    roles: ['caller'],
    answers: { 200: z.object({ id: z.string(), object: z.literal('response'), deleted: z.literal(true) }) },
    async handle({ services, caller, request }) {
      const id = request.params.id ?? '';
      await deleteResponse(services, caller, id);
      return { id, object: 'response', deleted: true };
    },
  },
  {
    method: 'GET',
    url: '/v1/responses/:id/input_items',
    summary: "List the items of a response's own input, newest first",
    roles: ['caller', 'reviewer'],
    query: pageQuery,
    answers: { 200: pageOf(listedItem) },
    async handle({ services, caller, request, claim }) {
      const query = readQuery(request, pageQuery);
      return toItemPage(await listInputItems(services, caller.tenant, request.params.id ?? '', claim), query);
    },
  },
  {
    method: 'POST',
    url: '/v1/responses/:id/resume',
    summary: 'Decide on the calls of a suspended response, and get the response that goes on',
    roles: ['caller', 'reviewer'],
    body: resumeFields,
    answers: { 200: responseObject, 202: suspension },
    streams: true,
    async handle(exchange) {
      const { services, caller, request } = exchange;
      const body = parseResumeRequest((await readBody(exchange)).value, services.config.limits);
      const isRetry = Boolean(repeatMarksOf(exchange).retries);
      return respond(exchange, body.stream, (client) =>
        resume(services, caller, request.params.id ?? '', { ...body, isRetry }, client),
      );
    },
  },
  {
    method: 'POST',
    url: '/v1/responses/:id/cancel',
    summary: 'Cancel a response that is running or suspended',
    roles: ['caller', 'reviewer'],
    answers: { 200: responseObject },
    handle(exchange) {
      const { services, caller, request } = exchange;
      const ended = { reason: 'cancelled', by: caller.name } as const;
      return cancelResponse(services, caller.tenant, request.params.id ?? '', ended, clientOf(exchange));
    },
  },
];
