import { GatewayError, messageOf } from '../../protocol/errors.ts';
import { storeUnavailable } from '../unavailable.ts';
import { PATIENCE_MS } from './client.ts';

export const READ_ONLY = 'Redis is a read-only replica';

const REASONS: readonly (readonly [RegExp, string])[] = [
  [/\bOOM\b/, 'Redis has reached its maxmemory'],
  [/MISCONF/, 'Redis cannot write to its disk'],
  [/NOAUTH|WRONGPASS|NOPERM/, "Redis refuses the gateway's credentials or permissions"],
  [/READONLY/, READ_ONLY],
  [/NOREPLICAS/, 'Redis has fewer replicas than its min-replicas-to-write'],
  [/UNBLOCKED|MASTERDOWN|CLUSTERDOWN|TRYAGAIN/, 'Redis is failing over or moving data'],
  [/LOADING/, 'Redis is loading its data'],
  [/CROSSSLOT|MOVED/, 'Redis is a Cluster, which needs `store.cluster: true`'],
];

const LOST = /closed|max retries|isn't writeable|timeout|ECONN|EPIPE/i;

/** What a caller may know of an error that Redis itself gave. */
export const reasonIn = (message: string): string | undefined =>
  REASONS.find(([pattern]) => pattern.test(message))?.[1];

/** Only the message: ioredis hangs the command on its errors, and with it a body or a password. */
export const withoutCommand = (error: unknown): Error =>
  new Error(messageOf(error).replace(/, with args beginning with.*/s, ''));

function toStoreError(error: unknown): GatewayError {
  if (error instanceof GatewayError) return error;
  const cause = withoutCommand(error);
  const otherwise = LOST.test(cause.message)
    ? 'the connection to Redis was lost'
    : "Redis failed, and the gateway's log has the cause";
  return storeUnavailable(reasonIn(cause.message) ?? otherwise, cause);
}

/** Settles as `answer` does, or rejects and calls `onSilence` when Redis takes too long. */
export function withDeadline<Result>(answer: Promise<Result>, onSilence?: () => void): Promise<Result> {
  return new Promise((resolve, reject) => {
    let answered = false;
    function giveUp() {
      if (answered) return;
      reject(storeUnavailable('Redis does not answer'));
      onSilence?.();
    }
    // If it was this process that stalled, the answer is waiting in the socket: read that first.
    const timer = setTimeout(() => setImmediate(giveUp), PATIENCE_MS);
    answer
      .then(resolve, (error) => reject(toStoreError(error)))
      .then(() => {
        answered = true;
        clearTimeout(timer);
      });
  });
}
