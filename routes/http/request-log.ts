import { countRequest, startRequestSpan } from '../../src/operations/observe-request.ts';
import { messageOf } from '../../src/protocol/errors.ts';
import { RESPONSE_ID_HEADER } from '../../src/protocol/response-error.ts';
import type { Services } from '../../src/run/services.ts';
import type { Span } from '../../src/telemetry/traces/tracing.ts';
import type { Exchange } from '../route.ts';

/** The label of every address that is no route. */
const NO_ROUTE = '(none)';

export interface Served extends Omit<Exchange, 'caller'>, Partial<Pick<Exchange, 'caller'>> {
  startedAt: number;
  /** Set for one message on a WebSocket, whose `request` is the handshake. */
  turnId?: string;
  span?: Span;
}

/** Starts the clock, and the span if traces are on. */
export function beginRequest(
  services: Services,
  { request, reply }: Pick<Exchange, 'request' | 'reply'>,
  turnId?: string,
): Served {
  const served: Served = { services, request, reply, turnId, startedAt: services.clock.now() };
  served.span = startRequestSpan(services, () => {
    const { traceparent, tracestate } = request.headers;
    const route = request.routeOptions.url;
    const parent = { traceparent: traceparent?.toString(), tracestate: tracestate?.toString() };
    const attributes = {
      'http.request.method': request.method,
      'http.route': route,
      'sluice.request_id': turnId ?? request.id,
    };
    return [`${methodOf(served)} ${route ?? ''}`.trim(), { kind: 'server', parent, attributes }];
  });
  return served;
}

/**
 * One line, one count and one span for each request.
 * Their fields are an allow-list: no prompt, argument or key is among them.
 */
export function logRequest(served: Served): void {
  const { services, request, reply, caller, response, error, startedAt, firstOutputAt, turnId, span } =
    served;
  const method = methodOf(served);
  const route = request.routeOptions.url ?? NO_ROUTE;
  const status = turnId ? (error?.status ?? 200) : reply.raw.statusCode;
  const code = error?.code ?? response?.error?.code;
  const durationMs = services.clock.now() - startedAt;
  const answer = response ?? served.embedded;
  services.log.info(
    {
      request_id: turnId ?? request.id,
      connection_id: turnId && request.id,
      trace_id: span?.traceContext.traceparent?.split('-')[1],
      method,
      route,
      status,
      key: caller?.name,
      tenant: caller?.tenant,
      error: code,
      cause: error?.code === 'store_unavailable' && error.cause ? messageOf(error.cause) : undefined,
      response_id: response?.id ?? error?.details.response_id ?? error?.headers[RESPONSE_ID_HEADER],
      response_status: response?.status,
      model: answer?.model,
      attempts: answer?.gateway.attempts ?? error?.details.attempts,
      input_tokens: answer?.usage?.input_tokens,
      output_tokens: answer?.usage?.output_tokens,
      cost_usd: answer?.gateway.cost_usd,
      first_output_ms: firstOutputAt && firstOutputAt - startedAt,
      duration_ms: durationMs,
    },
    'request',
  );

  countRequest(services, { method, route, status, error: code ?? '' }, caller, durationMs);
  // By the conventions, a caller's own mistake is no error of the server's span.
  const isCallersMistake = status >= 400 && status < 500;
  span?.end(
    { 'http.response.status_code': status, 'gen_ai.response.id': response?.id, 'sluice.key': caller?.name },
    isCallersMistake ? undefined : code,
  );
}

const methodOf = ({ turnId, request }: Served) => (turnId ? 'WS' : request.method);
