import { systemClock as clock } from '../../../src/protocol/clock.ts';
import { messageOf } from '../../../src/protocol/errors.ts';
import type { Contents } from '../../../src/store/contents.ts';
import { openContents } from '../../../src/store/open-contents.ts';
import { createLogger } from '../../../src/telemetry/logger.ts';
import type { Location } from './location.ts';

/** Opens a store whose failures say which side it is, and the cause that a gateway would only log. */
export async function openSide({ side, store, directory }: Location): Promise<Contents> {
  let logged: string | undefined;
  const log = createLogger('warn', {
    write(line) {
      logged ??= JSON.parse(line).cause;
    },
  });

  function explain(error: unknown): never {
    const message = messageOf(error).replace(", and the gateway's log has the cause", '');
    const cause = error instanceof Error && error.cause ? messageOf(error.cause) : logged;
    const more = cause && !message.includes(cause) ? ` (${cause})` : '';
    throw new Error(`The ${side} failed. ${message}${more}`);
  }

  const contents = await openContents(store, side, { directory, clock, log }).catch(explain);
  return {
    isInUse: () => contents.isInUse().catch(explain),
    async *read() {
      try {
        yield* contents.read();
      } catch (error) {
        explain(error);
      }
    },
    write: (holdings) => contents.write(holdings).catch(explain),
    close: () => contents.close(),
  };
}
