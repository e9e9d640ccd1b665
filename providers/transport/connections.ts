import type { BlockList } from 'node:net';
import { Agent, type Dispatcher, EnvHttpProxyAgent, Pool } from 'undici';
import { isInRanges, noProxyOf, rangesIn } from './no-proxy.ts';

/** Node and vLLM close an idle socket after five seconds; we must be the first to let go. */
const IDLE_SOCKET_MS = 4000;

class RangeAwareAgent extends EnvHttpProxyAgent {
  readonly #ranges: BlockList;
  readonly #direct: Dispatcher;

  constructor(routes: EnvHttpProxyAgent.Options, ranges: BlockList, direct: Dispatcher) {
    super(routes);
    this.#ranges = ranges;
    this.#direct = direct;
  }

  override dispatch(request: Dispatcher.DispatchOptions, handler: Dispatcher.DispatchHandler): boolean {
    return request.origin && isInRanges(request.origin, this.#ranges)
      ? this.#direct.dispatch(request, handler)
      : super.dispatch(request, handler);
  }
}

/** One provider's sockets, direct or through the proxy that the environment names. */
export class Connections {
  readonly pooled: Dispatcher;
  /** Opens a socket for each request. */
  readonly unpooled: Dispatcher;
  /** True while undici starts the first request of a socket, which it does right after `connect`. */
  justConnected = false;
  readonly #direct: Dispatcher[] = [];

  constructor(env: NodeJS.ProcessEnv, connectTimeout: number) {
    this.pooled = this.#createAgent(env, connectTimeout, 1);
    this.unpooled = this.#createAgent(env, connectTimeout, 0);
  }

  async close(): Promise<void> {
    await Promise.all([this.pooled, this.unpooled, ...this.#direct].map((agent) => agent.destroy()));
  }

  #createAgent(env: NodeJS.ProcessEnv, connectTimeout: number, pipelining: 0 | 1): Dispatcher {
    const settings: Pool.Options = {
      pipelining,
      keepAliveTimeout: IDLE_SOCKET_MS,
      keepAliveMaxTimeout: IDLE_SOCKET_MS,
      // A call keeps its own time-outs, on the gateway's clock. This one only frees the socket.
      connectTimeout,
      headersTimeout: 0,
      bodyTimeout: 0,
      autoSelectFamily: true,
    };
    const routes: EnvHttpProxyAgent.Options = {
      httpProxy: proxyUrl(env, 'HTTP_PROXY'),
      httpsProxy: proxyUrl(env, 'HTTPS_PROXY'),
      noProxy: noProxyOf(env),
      // Most proxies tunnel to port 443 only.
      proxyTunnel: false,
      factory: (origin, options) =>
        new Pool(origin, { ...options, ...settings }).on('connect', () => this.#noteConnection()),
    };
    const { ranges } = rangesIn(noProxyOf(env));
    if (ranges.rules.length === 0 || !(routes.httpProxy || routes.httpsProxy))
      return new EnvHttpProxyAgent(routes);
    const direct = new Agent({ factory: routes.factory });
    this.#direct.push(direct);
    return new RangeAwareAgent(routes, ranges, direct);
  }

  #noteConnection(): void {
    this.justConnected = true;
    queueMicrotask(() => {
      this.justConnected = false;
    });
  }
}

function proxyUrl(env: NodeJS.ProcessEnv, variable: string): string {
  const value = env[variable.toLowerCase()] || env[variable];
  if (!value) return '';
  const url = value.includes('://') ? value : `http://${value}`;
  // The value stays out of the message, as it may hold a password.
  if (!URL.canParse(url)) throw new Error(`${variable} is not a URL; expected http://HOST:PORT.`);
  return url;
}
