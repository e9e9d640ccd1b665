import type { EventSink } from '../../src/output/events.ts';
import type { Attempt } from '../../src/protocol/response.ts';
import type { Answer, Client } from '../../src/run/client.ts';
import type { Exchange } from '../route.ts';
import { EventSocket } from './event-socket.ts';
import { openRouterNeeds } from './openrouter.ts';
import { repeatMarksOf } from './repeat-marks.ts';
import { sessionMarkerIn } from './session-marker.ts';

/** The client at the other end of an HTTP request. */
export function clientOf(
  exchange: Exchange,
  socket?: EventSocket,
  sink: EventSink | undefined = socket,
): Client {
  const { reply } = exchange;
  const { raw } = reply;
  const isGone = () => raw.destroyed && !raw.writableEnded;
  const { retries, isCodingAgent } = repeatMarksOf(exchange);
  return {
    sink,
    timings: exchange,
    claim: exchange.claim,
    marksRetries: retries !== undefined,
    hangUp: isCodingAgent ? () => raw.destroy() : undefined,
    // A comment does not reset Codex's idle timer, and some SDKs throw on an event that they do not know.
    keepAlive: () =>
      socket?.sendNow(isCodingAgent ? 'event: ping\ndata: {"type":"ping"}\n\n' : ': waiting\n\n'),
    ...openRouterNeeds(raw.req.headers),
    sessionMarker: () => sessionMarkerIn(raw.req.headers),
    showLimits: (headers) => reply.headers(headers),
    isGone,
    onAnswered: (listener) => raw.once('finish', () => raw.statusCode < 400 && listener()),
    onGone(listener) {
      if (isGone()) listener();
      else raw.once('close', () => raw.writableEnded || listener());
    },
  };
}

export function sendJson({ reply }: Exchange, json: string, status = 200): unknown {
  return reply.code(status).type('application/json; charset=utf-8').send(json);
}

/** Answers with the response that `produce` gives, as events or as JSON. Anything else that it gives is a 202. */
export async function respond(
  exchange: Exchange,
  streamed: boolean | undefined,
  produce: (client: Client) => Promise<Answer | { waiting: object }>,
): Promise<unknown> {
  const socket = streamed ? new EventSocket(exchange) : undefined;
  const answer = await produce(clientOf(exchange, socket));
  if ('waiting' in answer) return sendJson(exchange, JSON.stringify(answer.waiting), 202);
  exchange.response = answer.response;
  if (socket) return socket.end('data: [DONE]\n\n');
  nameProvider(exchange, answer.response);
  return sendJson(exchange, answer.json);
}

export function nameProvider({ reply }: Exchange, { gateway }: { gateway: { attempts: Attempt[] } }): void {
  const served = gateway.attempts.findLast((attempt) => attempt.error === null);
  if (served) reply.header('x-sluice-provider', served.provider);
}
