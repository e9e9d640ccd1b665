import { connect } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import type { Client, ClientConfig } from 'pg';
import { readPostgresUrl } from '../../config/sections/postgres-url.ts';
import type { StoreConfig } from '../../config/sections/store.ts';
import { tlsOptions } from '../tls.ts';
import { PATIENCE_MS } from './failure.ts';

const CANCEL_REQUEST = 80_877_102;

/** Where to connect and as whom is all given, so that `PGHOST` and its like have no say. */
export function clientOptions(url: string, config: StoreConfig, directory: string): ClientConfig {
  const { password, sslmode, ...address } = readPostgresUrl(url);
  const wantsTls = config.tls !== undefined || (sslmode !== undefined && sslmode !== 'disable');
  const tls = wantsTls && tlsOptions(config, directory);
  return {
    ...address,
    password: () => password,
    // pg would overwrite `servername` with the host.
    ssl: tls && {
      ...tls,
      checkServerIdentity: (_host, certificate) =>
        checkServerIdentity(tls.servername ?? address.host, certificate),
    },
    application_name: 'sluice',
    connectionTimeoutMillis: PATIENCE_MS,
    keepAlive: true,
  };
}

/** `end` would wait for a goodbye from a server that may be frozen. */
export const hangUp = (client: Client): void => void client.connection.stream.destroy();

/**
 * Asks the server to give up the client's statement. Hanging up is not enough: one that waits for a lock or a
 * standby does not notice, and keeps its locks and its place among `max_connections`.
 */
export function cancelStatement(client: Client): Promise<void> {
  const { host, port, processID, secretKey } = client as Client & { processID: number; secretKey: number };
  const request = Buffer.alloc(16);
  for (const [at, word] of [request.length, CANCEL_REQUEST, processID, secretKey].entries()) {
    request.writeInt32BE(word, at * 4);
  }
  return new Promise((resolve) => {
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket.setTimeout(PATIENCE_MS, () => socket.destroy()).unref();
    // The statement's caller has its error already, and nothing more can be done.
    socket.on('error', () => {}).on('close', () => resolve());
    socket.resume().write(request);
  });
}
