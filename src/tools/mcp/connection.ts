import { NotCarriedOut } from '../network-failure.ts';
import { type ConnectOptions, connect, type Session } from './connect.ts';
import type { Endpoint } from './endpoint.ts';
import { describeFailure, isAmbiguous, isRefusal, isSessionLost } from './failure.ts';

interface SharedSession {
  opening: Promise<Session>;
  users: number;
}

export interface ConnectionOptions extends Omit<ConnectOptions, 'signal'> {
  onToolsChanged(): void;
}

interface Use {
  /** Whether the request may be sent twice, as a listing may. */
  repeatable: boolean;
  signal?: AbortSignal;
}

/** One session with a server, shared by every request: opened on first use, and again when it is lost. */
export class McpConnection {
  readonly #endpoint: Endpoint;
  readonly #options: ConnectionOptions;
  readonly #closing = new AbortController();
  readonly #open = new Set<SharedSession>();
  #current?: SharedSession;

  constructor(endpoint: Endpoint, options: ConnectionOptions) {
    this.#endpoint = endpoint;
    this.#options = options;
  }

  /** Rejects with the cause in a few words. */
  async use<Result>(
    request: (session: Session) => Promise<Result>,
    use: Use,
    mayRetry = true,
  ): Promise<Result> {
    this.#current ??= this.#begin();
    const shared = this.#current;
    let session: Session | undefined;
    shared.users++;
    try {
      session = await shared.opening;
      return await request(session);
    } catch (error) {
      const isBroken = !session || !(isRefusal(error) || use.signal?.aborted);
      if (isBroken) this.#retire(shared);
      const isSafe = use.repeatable || (session?.stateful && isSessionLost(error));
      if (session && isBroken && isSafe && mayRetry && !use.signal?.aborted)
        return this.use(request, use, false);
      if (!session || !(isRefusal(error) || isAmbiguous(error)))
        throw new NotCarriedOut(describeFailure(error));
      const doubt = !use.repeatable && isAmbiguous(error) ? '; the call may have taken effect' : '';
      throw new Error(describeFailure(error) + doubt);
    } finally {
      // A retired session stays open for its other requests, whose outcome would otherwise be unknown.
      if (--shared.users === 0 && shared !== this.#current) void this.#end(shared);
    }
  }

  async close(): Promise<void> {
    this.#closing.abort(new Error('the gateway is stopping'));
    this.#current = undefined;
    await Promise.all([...this.#open].map((shared) => this.#end(shared)));
  }

  #begin(): SharedSession {
    const { onToolsChanged, ...options } = this.#options;
    const opening = connect(this.#endpoint, { ...options, signal: this.#closing.signal }).then((session) => {
      session.client.onclose = () => {
        this.#retire(shared);
        this.#open.delete(shared);
      };
      session.client.setNotificationHandler('notifications/tools/list_changed', onToolsChanged);
      return session;
    });
    const shared = { opening, users: 0 };
    this.#open.add(shared);
    return shared;
  }

  #retire(shared: SharedSession): void {
    if (shared !== this.#current) return;
    this.#current = undefined;
    this.#options.onToolsChanged();
  }

  async #end(shared: SharedSession): Promise<void> {
    // One that never opened has told its users why, and has nothing to close.
    await shared.opening.then((session) => session.close()).catch(() => {});
    this.#open.delete(shared);
  }
}
