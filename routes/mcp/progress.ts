import type { ServerContext } from '@modelcontextprotocol/server';
import type { CallClient } from '../../src/operations/mcp/await-outcome.ts';
import { isJsonObject } from '../../src/protocol/json.ts';
import type { Needs } from '../../src/run/services.ts';

/** Tells a client that asked for it what its call waits for: when that changes, and at every heartbeat. */
export function progressOf(
  { clock, config }: Needs<'clock' | 'config'>,
  { _meta, notify }: ServerContext['mcpReq'],
): CallClient['progress'] {
  const progressToken = _meta?.progressToken;
  if (progressToken === undefined) return undefined;
  let progress = 0;
  let toldAt = clock.now();
  let toldOf: string | undefined;

  const tell = (message: string) => {
    toldAt = clock.now();
    // It fails only if the client has gone, which the wait hears by itself.
    notify({
      method: 'notifications/progress',
      params: { progressToken, progress: ++progress, message },
    }).catch(() => {});
  };

  return {
    waitsFor(suspension) {
      const isNews = suspension && suspension.id !== toldOf;
      toldOf = suspension?.id;
      if (isNews || clock.now() - toldAt >= config.server.heartbeat)
        tell(suspension ? `Waiting for a person to decide on ${suspension.id}.` : 'The call is under way.');
    },
    toolSaid(event) {
      const said = (isJsonObject(event) && event.message) || event;
      tell(typeof said === 'string' ? said : JSON.stringify(event));
    },
  };
}
