import websocket, { type WebsocketPluginOptions } from '@fastify/websocket';
import type { FastifyInstance, RouteOptions } from 'fastify';
import { WebSocket } from 'ws';
import { GatewayError, shuttingDown } from '../../src/protocol/errors.ts';
import type { Services } from '../../src/run/services.ts';
import { refuse } from '../http/refuse.ts';
import { beginRequest, logRequest, type Served } from '../http/request-log.ts';
import type { Exchange } from '../route.ts';
import { CLOSE, Connection } from './connection.ts';

/** How long a peer has to answer a close frame, or a turn to end once the server closes. */
const FAREWELL_MS = 1000;

type SocketClass = NonNullable<WebsocketPluginOptions['options']>['WebSocket'];

/** `ws` closes on a message that is too large before it reports it, which is too late to tell the client why. */
class ExplainingSocket extends WebSocket {
  override close(code?: number, reason?: string | Buffer): void {
    if (code === CLOSE.tooBig && reason === undefined) this.emit('oversized');
    super.close(code, reason);
  }
}

/** Serves the route that takes WebSockets, in a scope of its own, so that no other request pays for the plugin's hooks. */
export async function serveSockets(
  scope: FastifyInstance,
  route: RouteOptions,
  services: () => Services,
): Promise<void> {
  const { body } = services().config.limits;
  const connections = new Map<WebSocket, Connection>();
  await scope.register(websocket, {
    options: { maxPayload: body, autoPong: false, WebSocket: ExplainingSocket as SocketClass },
    errorHandler(_error, socket) {
      // The close frame that names the fault is on its way.
      setTimeout(() => socket.terminate(), FAREWELL_MS).unref();
    },
    async preClose() {
      for (const [socket, connection] of connections) {
        connection.end({ code: CLOSE.goingAway, reason: shuttingDown().message });
        setTimeout(() => socket.terminate(), FAREWELL_MS).unref();
      }
    },
  });
  scope.websocketServer.on('wsClientError', ({ message }, socket) => {
    const headers = { 'sec-websocket-version': '13' };
    refuse(services(), socket, new GatewayError('invalid_value', `${message}.`, { headers }));
  });

  scope.route({
    ...route,
    exposeHeadRoute: false,
    async preValidation({ ws, served }) {
      // The route lets in those who may list responses too.
      if (ws && !served?.caller?.roles.includes('caller'))
        throw new GatewayError('permission_denied', 'Opening a WebSocket needs the role caller.');
    },
    wsHandler(socket, request) {
      const handshake = request.served as Served & Exchange;
      const connection = new Connection(socket, handshake, services);
      connections.set(socket, connection);
      socket.on('close', () => connections.delete(socket));
      socket.once('oversized', () => {
        const message = `The message is over the limit of ${body} bytes (limits.body).`;
        const error = new GatewayError('request_too_large', message);
        connection.endNow({ code: CLOSE.tooBig, reason: message, error });
        logRequest({ ...beginRequest(services(), handshake, request.id), caller: handshake.caller, error });
      });
      handshake.reply.raw.statusCode = 101;
      logRequest(handshake);
    },
  });
}
