import type { Clock } from '../../src/protocol/clock.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { CallListener, ModelCall } from '../../src/routing/provider.ts';
import type { ErrorAnswer, Translation } from '../dialect.ts';

// A question with one JSON answer travels as a model call, and so shares all that the transport does.

type ReadWhole<Value> = (body: JsonObject, headers: ErrorAnswer['headers']) => Value;

/** Starts a call whose translation is to have this `read`. */
type Start = (read: Translation['read'], listener: CallListener) => ModelCall;

/** Gives what `readWhole` makes of the answer. Rejects with an `UpstreamFailure`, or the signal's reason. */
export function awaitCall<Value>(
  start: Start,
  readWhole: ReadWhole<Value>,
  signal: AbortSignal,
  limit?: { clock: Clock; ms: number; what: string },
): Promise<Value> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    let value: Value;
    const read: Translation['read'] = (emit, headers) => ({
      event() {},
      end() {},
      whole(body) {
        value = readWhole(body, headers);
        emit({ type: 'finish', reason: 'stop' });
      },
    });
    const call = start(read, { event() {}, flush() {}, end: settle });
    const cancelTimer = limit?.clock.after(limit.ms, () => {
      const message = `No ${limit.what} came within ${limit.ms} ms (timeouts.first_output).`;
      settle(new UpstreamFailure('timeout', message));
    });
    const onAbort = () => settle(signal.reason);
    signal.addEventListener('abort', onAbort);

    function settle(failure?: unknown): void {
      cancelTimer?.();
      signal.removeEventListener('abort', onAbort);
      call.abort();
      if (failure === undefined) resolve(value);
      else reject(failure);
    }
  });
}
