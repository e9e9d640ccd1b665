import { randomUUID } from 'node:crypto';
import { createMcpHandler, isInitializeRequest } from '@modelcontextprotocol/server';
import { GatewayError } from '../../src/protocol/errors.ts';
import { hasRoundedInteger, isJsonObject } from '../../src/protocol/json.ts';
import { readBody } from '../http/body.ts';
import { EventSocket } from '../http/event-socket.ts';
import { clientOf } from '../http/respond.ts';
import type { Exchange } from '../route.ts';
import { createServer, hearCancellation } from './server.ts';

/** Answers one HTTP request with a server made for it alone, so that the next may go to any instance. */
export async function serveMcp(exchange: Exchange, toolsets: string[]): Promise<unknown> {
  const { services, request, reply } = exchange;
  const { config, log } = services;
  const parsedBody = request.method === 'POST' ? await readMessage(exchange) : undefined;
  const isCall = isJsonObject(parsedBody) && parsedBody.method === 'tools/call';
  const handler = createMcpHandler(() => createServer(exchange, toolsets), {
    // Only a stream can be kept alive while a call waits.
    responseMode: isCall ? 'sse' : 'auto',
    keepAliveMs: config.server.heartbeat,
    onerror: ({ message }) =>
      log.debug({ request_id: request.id, cause: message }, 'An MCP request was refused'),
  });
  const answer = await handler.fetch(toWebRequest(exchange), { parsedBody });
  if (answer.status === 202) hearCancellation(exchange, parsedBody);
  // It stands for no state. It tells one client's request ids from another's.
  if (answer.ok && isInitializeRequest(parsedBody)) reply.header('mcp-session-id', randomUUID());

  const isStream = answer.headers.get('content-type')?.startsWith('text/event-stream');
  // In a batch, a refusal is one answer among others.
  const throwIfRefused = () => {
    if (exchange.error && !Array.isArray(parsedBody)) throw exchange.error;
  };
  if (answer.body && isStream) return relay(exchange, answer.body, throwIfRefused);
  throwIfRefused();
  if (answer.status === 405) reply.header('allow', 'POST');
  reply.code(answer.status).headers(Object.fromEntries(answer.headers));
  return reply.send((await answer.text()) || undefined);
}

async function readMessage(exchange: Exchange): Promise<unknown> {
  const { value = null, source = '' } = await readBody(exchange);
  const calls = [value]
    .flat()
    .map((each) => isJsonObject(each) && isJsonObject(each.params) && each.params.arguments);
  if (!hasRoundedInteger(source.toString(), calls)) return value;
  const message = 'A number in the arguments has too many digits to stay exact, so this call did not run.';
  throw new GatewayError('invalid_value', message, { param: 'params.arguments' });
}

/** Without its body, which has been read under the gateway's limits. */
function toWebRequest(exchange: Exchange): Request {
  const { method, headers } = exchange.request;
  const left = new AbortController();
  clientOf(exchange).onGone(() => left.abort());
  return new Request('http://localhost/mcp', {
    method,
    headers: Object.entries(headers).map(([name, value]) => [name, String(value)]),
    signal: left.signal,
  });
}

/** The status waits for the first frame, so that a refusal such as a 429 is sent as it is on any route. */
async function relay(
  exchange: Exchange,
  frames: ReadableStream<Uint8Array>,
  throwIfRefused: () => void,
): Promise<void> {
  const socket = new EventSocket(exchange);
  const reader = frames.pipeThrough(new TextDecoderStream()).getReader();
  const stop = () => reader.cancel().catch(() => {});
  clientOf(exchange).onGone(stop);
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      if (!socket.opened) throwIfRefused();
      socket.open();
      socket.writeFrame(next.value);
      await socket.flush();
    }
    socket.end();
  } finally {
    await stop();
  }
}
