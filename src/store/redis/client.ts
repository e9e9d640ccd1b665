import { Cluster, Redis, type RedisOptions } from 'ioredis';
import type { StoreConfig } from '../../config/sections/store.ts';
import { tlsOptions } from '../tls.ts';

export type Client = Redis | Cluster;

/** Redis is taken to be away when it has not answered for this long. */
export const PATIENCE_MS = 2000;

const REDIS_PORT = 6379;
const SENTINEL_PORT = 26379;

const reconnectDelay = (attempt: number) => Math.min(attempt * 50, 500);

const databaseOf = (config: StoreConfig): number => Number(new URL(config.url).pathname.slice(1));

export const prefixOf = (config: StoreConfig): string => config.prefix ?? 'sluice';

/** What a store's channels start with. Channels are shared by all of a server's databases. */
export const channelsOf = (config: StoreConfig): string => `${prefixOf(config)}:${databaseOf(config)}:`;

function addressOf(url: URL, defaultPort: number): { host: string; port: number } {
  return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port) || defaultPort };
}

/** A frozen Redis accepts a connection and then says nothing. One that is loading does talk. */
function dropSilentHandshakes(client: Redis): void {
  client.on('connect', () => {
    const { stream } = client;
    stream.setTimeout(PATIENCE_MS, () => stream.destroy());
  });
  client.on('ready', () => client.stream.setTimeout(0));
}

/** Tells one run of a Redis process from every other. */
export const runIdOf = async (client: Redis): Promise<string> =>
  /^run_id:(\w+)/m.exec(await client.info('server'))?.[1] ?? `${client.options.host}:${client.options.port}`;

/** Another connection with the settings of `client`. It connects when told to, and ends when it breaks. */
export const sideConnection = (client: Redis): Redis =>
  client.duplicate({
    lazyConnect: true,
    retryStrategy: null,
    sentinelRetryStrategy: () => null,
    failoverDetector: false,
  });

/** A client that reconnects for ever, and sends no command twice: a repeated commit would lose to itself. */
export function createClient(config: StoreConfig, directory: string): Client {
  const url = new URL(config.url);
  const first = addressOf(url, config.sentinel ? SENTINEL_PORT : REDIS_PORT);
  const nodes = [
    first,
    ...(config.nodes ?? []).map((node) => addressOf(new URL(`redis://${node}`), first.port)),
  ];
  const tls = url.protocol === 'rediss:' ? tlsOptions(config, directory) : undefined;
  const common = {
    username: decodeURIComponent(url.username),
    password: decodeURIComponent(url.password),
    tls,
    connectTimeout: PATIENCE_MS,
    disconnectTimeout: 200,
    disableClientInfo: true,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
  } satisfies RedisOptions;

  if (config.cluster) {
    return new Cluster(nodes, {
      // A node's connection is never reused once closed, so ioredis's own watch for silence is safe here.
      redisOptions: { ...common, socketTimeout: PATIENCE_MS },
      clusterRetryStrategy: reconnectDelay,
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      slotsRefreshInterval: 1000,
      // Certificates name hosts, which ioredis would replace with their addresses.
      dnsLookup: (hostname, found) => found(null, hostname),
    });
  }

  const { sentinel } = config;
  const client = new Redis({
    ...common,
    db: databaseOf(config),
    enableOfflineQueue: false,
    maxLoadingRetryTime: PATIENCE_MS / 4,
    retryStrategy: reconnectDelay,
    // The master has become a replica; connecting again finds the new one.
    reconnectOnError: (error) => error.message.includes('READONLY'),
    ...(sentinel
      ? {
          name: sentinel.master,
          sentinels: nodes,
          sentinelUsername: sentinel.username,
          sentinelPassword: sentinel.password,
          sentinelTLS: tls,
          enableTLSForSentinelMode: tls !== undefined,
          sentinelRetryStrategy: reconnectDelay,
          sentinelCommandTimeout: PATIENCE_MS / 2,
          failoverDetector: true,
        }
      : first),
  });
  dropSilentHandshakes(client);
  return client;
}
