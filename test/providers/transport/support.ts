import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';
import { createProviders } from '../../../providers/index.ts';
import { resolveConfig } from '../../../src/config/load.ts';
import { systemClock } from '../../../src/protocol/clock.ts';
import { createLogger } from '../../../src/telemetry/logger.ts';
import { temporaryFolder } from '../../support/folder.ts';

/** Puts a server on a free loopback port for one test, and gives its `host:port`. */
export async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${server.address().port}`;
}

/** An HTTP server that keeps its requests and leaves the answer to `respond`. */
export async function startRecorder(respond) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString();
    requests.push({ url: request.url, headers: request.headers, text });
    respond(response, request);
  });
  const host = await listen(server);
  return { url: `http://${host}`, host, requests, server };
}

export const configOf = (provider) =>
  resolveConfig({ providers: { main: provider } }, { directory: temporaryFolder(), env: {} });

/** One provider without the gateway around it, for what no route offers. */
export async function createProvider(provider, env = {}) {
  const providers = await createProviders(configOf(provider), {
    clock: systemClock,
    log: createLogger('silent'),
    env,
  });
  onTestFinished(() => providers.get('main').close());
  return providers.get('main');
}
