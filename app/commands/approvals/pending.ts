import { EventEmitter, once } from 'node:events';
import { type Follower, laterOf } from '../../../client/review/follow-suspensions.ts';
import { RISKS, waitingIn } from '../../../client/review/wording.ts';
import type { ReviewedCall, SuspensionSort } from '../../../src/protocol/review.ts';
import type { SuspendedCall, Suspension } from '../../../src/protocol/suspension.ts';

const RANKS: Record<SuspensionSort, (suspension: Suspension) => number> = {
  created: () => 0,
  risk: (suspension) =>
    -Math.max(...waitingIn(suspension).map(({ risk }) => (risk ? RISKS.indexOf(risk) : -1))),
  deadline: ({ expires_at }) => expires_at,
};

export const isSort = (sort: string): sort is SuspensionSort => Object.hasOwn(RANKS, sort);

/** The suspensions that wait, kept current by the gateway's events. */
export class Pending implements Follower {
  readonly #changes = new EventEmitter();
  #suspensions = new Map<string, Suspension>();
  #state: 'connecting' | 'live' | 'lost' = 'connecting';

  readonly query: Follower['query'];

  constructor(query: Follower['query']) {
    this.query = query;
  }

  get isListed(): boolean {
    return this.#state !== 'connecting';
  }

  onList(pending: Suspension[]): void {
    if (this.#state === 'lost') console.log('\nConnected again.');
    this.#state = 'live';
    const known = this.#suspensions;
    this.#suspensions = new Map(pending.map((heard) => [heard.id, laterOf(known.get(heard.id), heard)]));
    this.#changes.emit('change');
  }

  onChange(heard: Suspension): void {
    if (heard.status === 'pending')
      this.#suspensions.set(heard.id, laterOf(this.#suspensions.get(heard.id), heard));
    else this.#suspensions.delete(heard.id);
    this.#changes.emit('change');
  }

  onLost(): void {
    if (this.#state !== 'lost') console.log('\nThe connection to the gateway is lost. Trying again…');
    this.#state = 'lost';
  }

  /** In the order of `sort`, and then oldest first. */
  calls(sort: SuspensionSort): { suspension: Suspension; call: ReviewedCall }[] {
    return [...this.#suspensions.values()]
      .sort((a, b) => RANKS[sort](a) - RANKS[sort](b) || (a.id < b.id ? -1 : 1))
      .flatMap((suspension) => waitingIn(suspension).map((call) => ({ suspension, call })));
  }

  /** Resolves at the next change, or when `signal` aborts. */
  async changed(signal: AbortSignal): Promise<void> {
    await once(this.#changes, 'change', { signal }).catch(() => {});
  }

  /** Calls `listener` once the call no longer waits as it was shown. Gives a function that stops watching. */
  onceOver(id: string, { call_id, revision }: SuspendedCall, listener: () => void): () => void {
    const look = () => {
      const suspension = this.#suspensions.get(id);
      if (
        !suspension ||
        !waitingIn(suspension).some((call) => call.call_id === call_id && call.revision === revision)
      )
        listener();
    };
    this.#changes.on('change', look);
    return () => this.#changes.off('change', look);
  }
}
