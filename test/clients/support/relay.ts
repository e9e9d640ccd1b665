import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { createSocketChecker } from '../../support/socket.ts';

/**
 * Stands between a program and the gateway, to check each stream and note each request in `sent`.
 * As the program's proxy it also stops any request to another host. What goes wrong is in `problems`.
 * `cut` breaks the program's connections, as a network would.
 */
export async function startRelay(shop) {
  const problems = [];
  const sent = [];
  const wires = new Set();

  async function forward(request, response) {
    if (!request.url.startsWith('/')) {
      problems.push(request.url);
      return response.destroy();
    }
    const hangUp = new AbortController();
    response.on('close', () => hangUp.abort());
    const { host, connection, 'content-length': length, ...headers } = request.headers;
    const body = (await text(request)) || undefined;
    if (body) sent.push({ over: 'HTTP', url: request.url, headers, body: JSON.parse(body) });
    const answer = await shop.fetch(shop.gateway.url + request.url, {
      method: request.method,
      headers,
      body,
      signal: hangUp.signal,
    });
    response.writeHead(answer.status, Object.fromEntries(answer.headers)).flushHeaders();
    await pipeline(answer.body ?? [], response);
  }

  async function bridge(request, wire, head) {
    const headers = Object.fromEntries(
      Object.entries(request.headers).filter(([name]) => !/^(host$|sec-websocket-)/.test(name)),
    );
    const outer = new WebSocket(shop.gateway.url.replace('http', 'ws') + request.url, { headers });
    await once(outer, 'open');
    const check = createSocketChecker();
    new WebSocketServer({ noServer: true }).handleUpgrade(request, wire, head, (inner) => {
      inner.on('message', (message) => {
        sent.push({ over: 'WebSocket', headers, body: JSON.parse(message) });
        outer.send(String(message));
      });
      outer.on('message', (message) => {
        inner.send(String(message));
        try {
          check(JSON.parse(message));
        } catch (violation) {
          problems.push(violation.message);
        }
      });
      inner.on('close', () => outer.terminate());
      outer.on('close', () => inner.terminate());
    });
  }

  const server = createServer((request, response) =>
    forward(request, response).catch(() => response.destroy()),
  );
  server.on('connection', (wire) => wires.add(wire));
  server.on('upgrade', (request, wire, head) => bridge(request, wire, head).catch(() => wire.destroy()));
  server.on('connect', (request, socket) => {
    problems.push(request.url);
    socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  function cut() {
    for (const wire of wires) wire.destroy();
  }
  return { url: `http://127.0.0.1:${server.address().port}`, problems, sent, cut };
}
