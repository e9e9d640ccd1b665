import sse from '@fastify/sse';
import Fastify, {
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
  type RouteOptions,
} from 'fastify';
import { admitRequest } from '../src/operations/instance.ts';
import { inTraceOf } from '../src/operations/observe-request.ts';
import { GatewayError, shuttingDown } from '../src/protocol/errors.ts';
import { mintId } from '../src/protocol/ids.ts';
import type { Services } from '../src/run/services.ts';
import { authenticate, sessionTokenIn } from './http/authenticate.ts';
import { awaitReader } from './http/await-reader.ts';
import { sendError } from './http/errors.ts';
import { refuse, unreadable } from './http/refuse.ts';
import { beginRequest, logRequest, type Served } from './http/request-log.ts';
import { authenticatePerson } from './http/session.ts';
import { warnOfUnknownQuery } from './http/warnings.ts';
import { watchKey } from './http/watch-key.ts';
import type { Exchange, Request, Route } from './route.ts';
import { listOrSocketRoute } from './runs.ts';
import { routes } from './table.ts';
import { serveSockets } from './websocket/index.ts';
import { SelectiveUpgrade } from './websocket/upgrade.ts';

declare module 'fastify' {
  interface FastifyRequest {
    served: Served | undefined;
  }
  interface FastifyContextConfig {
    errors?: Route['errors'];
  }
}

/** Node's own default, which Fastify turns off. */
const UPLOAD_TIMEOUT_MS = 300_000;

/** Stands in for Fastify's schema compilers, which it would load at every start. */
function noSchemas(): never {
  throw new Error('Routes check their input with zod, and give Fastify no schemas.');
}

/** The HTTP app, not yet listening. Each request keeps the services that were current when it arrived. */
export async function buildApp(currentServices: () => Services): Promise<FastifyInstance> {
  const { config, clock } = currentServices();

  function fail(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const sent = sendError(currentServices(), reply.header('x-request-id', request.id), error);
    request.served ??= beginRequest(currentServices(), { request: request as Request, reply });
    request.served.error = sent;
    logRequest(request.served);
  }

  const app = Fastify({
    requestTimeout: UPLOAD_TIMEOUT_MS,
    keepAliveTimeout: config.server.keep_alive,
    genReqId: () => mintId('req', clock.now()),
    // Left to itself, Fastify answers these three cases in a shape of its own.
    frameworkErrors: fail,
    clientErrorHandler: (error, socket) => refuse(currentServices(), socket, unreadable(error)),
    return503OnClosing: false,
    exposeHeadRoutes: true,
    http: { IncomingMessage: SelectiveUpgrade },
    schemaController: { compilersFactory: { buildValidator: noSchemas, buildSerializer: noSchemas } },
  });
  let isClosing = false;
  app.addHook('preClose', async () => {
    isClosing = true;
  });
  await app.register(sse.default);
  app.decorateRequest('served');
  // A route that wants the body reads it itself. Fastify's parsers would refuse an odd content type.
  for (const method of ['POST', 'DELETE', 'PUT', 'PATCH'])
    app.addHttpMethod(method, { overrideExisting: true });
  app.setErrorHandler(fail);
  app.setNotFoundHandler(({ method, url }) => {
    const [path = ''] = url.split('?');
    throw new GatewayError('not_found', `There is no route ${method} ${path}; ${hintFor(path)}.`);
  });

  for (const route of routes) {
    const options: RouteOptions = {
      method: route.method,
      url: route.url,
      config: { errors: route.errors },
      ...(route.streams && { sse: { kind: 'manual', heartbeat: false }, exposeHeadRoute: false }),
      // Before the body is read, so that a stranger cannot make the gateway hold one.
      onRequest(request, reply, done) {
        const services = currentServices();
        request.served = beginRequest(services, { request: request as Request, reply });
        request.served.currentServices = currentServices;
        reply.header('x-request-id', request.id);
        if (route.requestIdHeader) reply.header(route.requestIdHeader, request.id);
        if (isClosing) throw shuttingDown();
        if (!route.roles) return done();
        const token = sessionTokenIn(services, request.headers);
        if (token) return void authenticatePerson(request.served, token, route).then(() => done(), done);
        request.served.caller = authenticate(services, request.headers, route.roles);
        done();
      },
      handler: (request, reply) =>
        serve(route, request.served as Served & Exchange).catch((error) => fail(error, request, reply)),
    };
    if (route === listOrSocketRoute) app.register((scope) => serveSockets(scope, options, currentServices));
    else app.route(options);
  }
  return app;
}

async function serve(route: Route, served: Served & Exchange): Promise<unknown> {
  const { services, reply } = served;
  // Probes and the operator's own routes answer however busy the instance is.
  if (route.roles?.includes('caller')) served.claim = admitRequest(services);
  if (route.roles) warnOfUnknownQuery(route, served);
  const stopWatching =
    route.roles && !route.outlastsKey ? watchKey(served, route.roles, () => reply.raw.destroy()) : undefined;
  try {
    const answer = await inTraceOf(served, () => route.handle(served));
    if (answer !== undefined && answer !== reply) reply.send(answer);
    if (route.roles) logRequest(served);
    if (reply.raw.writableLength > 0 && !reply.raw.destroyed)
      await awaitReader(services, reply.raw, 'finish');
  } finally {
    stopWatching?.();
    served.claim?.release();
  }
  return reply;
}

function hintFor(unknownPath: string): string {
  if (/\/(mcp|sse)(\/|$)/i.test(unknownPath)) return 'MCP is served by POST at /mcp and /mcp/NAME';
  return unknownPath.startsWith('/v1/') ? 'GET /openapi.yaml lists them' : "the API's base URL ends in /v1";
}
