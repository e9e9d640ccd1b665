import type { FastifyError, FastifyReply } from 'fastify';
import { GatewayError, toGatewayError } from '../../src/protocol/errors.ts';
import type { Needs } from '../../src/run/services.ts';
import { isOpenRouterSdk, toOpenRouterError } from './openrouter.ts';

/** Answers with an error, in OpenAI's shape unless its route or its client has another. */
export function sendError({ log }: Needs<'log'>, reply: FastifyReply, thrown: unknown): GatewayError {
  const error = fromFastify(thrown) ?? toGatewayError(thrown);
  if (error.code === 'internal_error')
    log.error({ err: thrown, request_id: reply.request.id }, 'A request failed');
  const { id, routeOptions, headers } = reply.request;
  const body = routeOptions.config?.errors?.toBody(error, id) ?? {
    error: isOpenRouterSdk(headers) ? toOpenRouterError(error) : error.body,
  };
  // A stream that cannot be ended properly is cut, so that the client does not take it for whole.
  if (reply.raw.headersSent) reply.raw.destroy();
  else reply.code(error.status).headers(error.headers).type('application/json').send(body);
  return error;
}

function fromFastify(thrown: unknown): GatewayError | undefined {
  const { statusCode = 500, message } = thrown as FastifyError;
  if (thrown instanceof GatewayError || statusCode >= 500) return undefined;
  return new GatewayError('invalid_value', `${message}.`);
}
