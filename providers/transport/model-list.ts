import type { CallListener, ModelCall } from '../../src/routing/provider.ts';
import type { ModelList, Translation } from '../dialect.ts';

/** Like a token count, the question travels as a model call, and so shares all that the transport does. */
export function awaitModelList(
  { path, namesIn }: ModelList,
  send: (translation: Translation, listener: CallListener) => ModelCall,
  signal: AbortSignal,
): Promise<string[]> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    let names: string[] = [];
    const read: Translation['read'] = (emit) => ({
      event() {},
      end() {},
      whole(body) {
        names = namesIn(body);
        emit({ type: 'finish', reason: 'stop' });
      },
    });
    const call = send(
      { method: 'GET', path, body: {}, warnings: [], read },
      { event() {}, flush() {}, end: settle },
    );
    const onAbort = () => settle(signal.reason);
    signal.addEventListener('abort', onAbort);

    function settle(failure?: unknown): void {
      signal.removeEventListener('abort', onAbort);
      call.abort();
      if (failure === undefined) resolve(names);
      else reject(failure);
    }
  });
}
