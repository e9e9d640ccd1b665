import { digestOf } from '../../protocol/digest.ts';
import type { Endpoint } from './endpoint.ts';
import type { McpServer, ServerOptions } from './server.ts';

/** Runs `work` with a server, which stays open until the work is done. */
export type WithServer = <Result>(work: (server: McpServer) => Promise<Result>) => Promise<Result>;

export type ServerPool = ReturnType<typeof createServerPool>;

/** Keeps up to `capacity` servers open. Beyond that, the idle ones that were used longest ago are closed. */
export function createServerPool(capacity: number, options: ServerOptions) {
  const entries = new Map<string, { server: McpServer; users: number }>();
  let closed = false;

  function trim(): void {
    for (const [key, { server, users }] of entries) {
      if (entries.size <= capacity) return;
      if (users > 0) continue;
      entries.delete(key);
      void server.close();
    }
  }

  return {
    /** Equal endpoints, credentials included, share one server. */
    at(endpoint: Endpoint): WithServer {
      const key = digestOf(endpoint);
      return async (work) => {
        const { McpServer } = await import('./server.ts');
        if (closed) throw new Error('the gateway is stopping');
        const entry = entries.get(key) ?? { server: new McpServer(endpoint, options), users: 0 };
        // A Map keeps insertion order, so this marks it as the latest used.
        entries.delete(key);
        entries.set(key, entry);
        entry.users++;
        try {
          return await work(entry.server);
        } finally {
          entry.users--;
          trim();
        }
      };
    },
    async close() {
      closed = true;
      await Promise.all([...entries.values()].map(({ server }) => server.close()));
    },
  };
}
