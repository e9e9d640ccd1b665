import type { ReviewedSuspension } from '../../src/protocol/review.ts';
import type { SuspendedCall, Suspension } from '../../src/protocol/suspension.ts';
import { eventsOf, type ReviewApi, type SuspensionQuery } from './api.ts';
import { reconnect } from './reconnect.ts';

/** The gateway sends pings, so a stream this quiet has died unnoticed, as after a laptop's sleep. */
const SILENCE_MS = 45_000;

export interface Follower {
  /** What to list, if not all that waits, and how many at most. Changes are told whatever these say. */
  query?: SuspensionQuery;
  limit?: number;
  /** After each connection. */
  onList(pending: ReviewedSuspension[]): void | Promise<void>;
  onChange(suspension: ReviewedSuspension): void;
  onLost(): void;
}

/** Follows a tenant's suspensions across lost connections, until `signal` aborts or the key is refused. */
export function followSuspensions(api: ReviewApi, follower: Follower, signal: AbortSignal): Promise<void> {
  const query = { status: 'pending', ...follower.query } as const;
  const onReady = async (connection: AbortSignal) =>
    follower.onList(await api.suspensions(query, follower.limit, connection));
  const onChange = (suspension: Suspension) => follower.onChange(suspension);
  return followChanges(api, { onReady, onChange, onLost: () => follower.onLost() }, signal);
}

/** The same, for a follower that lists what it needs by itself, in `onReady`. */
export function followChanges(
  api: ReviewApi,
  follower: Pick<Follower, 'onChange' | 'onLost'> & {
    onReady(connection: AbortSignal): void | Promise<void>;
  },
  signal: AbortSignal,
): Promise<void> {
  return reconnect(
    async (reached) => {
      const connection = new AbortController();
      const hangUp = () => connection.abort();
      signal.addEventListener('abort', hangUp);
      let watchdog = setTimeout(hangUp, SILENCE_MS);
      try {
        const answer = await api.send('/suspensions/events', undefined, connection.signal);
        for await (const event of eventsOf<{ type: string; suspension?: ReviewedSuspension }>(answer)) {
          clearTimeout(watchdog);
          watchdog = setTimeout(hangUp, SILENCE_MS);
          if (event.suspension) follower.onChange(event.suspension);
          if (event.type !== 'ready') continue;
          await follower.onReady(connection.signal);
          reached();
        }
        return false;
      } finally {
        clearTimeout(watchdog);
        signal.removeEventListener('abort', hangUp);
        hangUp();
      }
    },
    { signal, onLost: () => follower.onLost() },
  );
}

/** Lists, events and answers overtake each other. A suspension only moves forward, so the later one shows. */
export function laterOf<Shown extends Suspension>(known: Shown | undefined, heard: Shown): Shown {
  if (!known) return heard;
  const [before, after] = [progressOf(known), progressOf(heard)];
  const lead = before
    .map((count, place) => count - (after[place] ?? 0))
    .find((difference) => difference !== 0);
  return lead && lead > 0 ? known : heard;
}

/** Weightiest first: an edit voids the votes before it. */
function progressOf({ status, calls }: Suspension): number[] {
  const total = (count: (call: SuspendedCall) => number) => calls.reduce((sum, call) => sum + count(call), 0);
  return [
    status === 'pending' ? 0 : 1,
    total(({ decision }) => (decision ? 2 : 1)),
    total(({ revision = 0 }) => revision),
    total(({ votes = [], escalation }) => votes.length + (escalation?.done ? 1 : 0)),
  ];
}
