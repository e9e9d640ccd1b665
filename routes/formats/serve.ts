import { createResponse } from '../../src/operations/responses/create.ts';
import { toGatewayError } from '../../src/protocol/errors.ts';
import { EventSocket } from '../http/event-socket.ts';
import { repeatMarksOf } from '../http/repeat-marks.ts';
import { clientOf, nameProvider, sendJson } from '../http/respond.ts';
import type { Exchange } from '../route.ts';
import { EventRelay } from './event-relay.ts';
import type { Format } from './format.ts';
import { failureOf, withLosses } from './outcome.ts';
import { readRequest } from './read-request.ts';
import { UsageLog } from './usage-log.ts';

/** Answers a request in another format, by way of an ordinary response. */
export async function serveFormat<Body>(format: Format<Body>, exchange: Exchange): Promise<unknown> {
  const { services, caller } = exchange;
  const { body, request } = await readRequest(format, exchange);
  Object.assign(request, repeatMarksOf(exchange));
  const usage = new UsageLog(request);

  async function run(socket?: EventSocket, relay?: EventRelay) {
    const answer = await createResponse(services, caller, request, {
      ...clientOf(exchange, socket, relay),
      usage,
    });
    exchange.response = answer.response;
    const failure = failureOf(answer);
    if (failure) throw failure;
    return withLosses(answer.response, format.carries);
  }

  if (!request.settings.stream) {
    const response = await run();
    nameProvider(exchange, response);
    return sendJson(exchange, JSON.stringify(format.toAnswer(response, usage)));
  }

  const socket = new EventSocket(exchange);
  const stream = format.openStream(body, usage);
  const relay = new EventRelay(socket, stream);
  try {
    return relay.end(stream.end(await run(socket, relay)));
  } catch (thrown) {
    const error = toGatewayError(thrown);
    if (!socket.opened || error !== thrown) throw thrown;
    exchange.error = error;
    return relay.end(stream.fail(error));
  }
}
