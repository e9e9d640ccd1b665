import { digestOf } from '../../src/protocol/digest.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { Embedder, ModelCall, ModelEvent, ModelRequest, Provider } from '../../src/routing/provider.ts';
import { withStateOf } from '../../src/routing/step/reasoning-state.ts';
import { isFromKey, isFromPool, pooledIssuer } from './issuers.ts';
import { isKeyFault, type Key, KeyRota, type RotaSettings } from './key-rota.ts';

/** The events after which another key can still take over unseen. */
const SILENT: ReadonlySet<ModelEvent['type']> = new Set(['warning', 'usage', 'working']);

/** One provider over its keys. A key that is refused rests, and the next takes the same call. */
export function poolKeys(pool: string, keys: readonly Key[], settings: RotaSettings): Provider {
  const providers = keys.map(({ provider }) => provider);
  const [firstKey] = keys;
  if (!firstKey) throw new Error('A pool needs a key.');
  const first = firstKey.provider;
  const rota = new KeyRota(keys, settings);

  const call: Provider['call'] = (model, request, listener) => {
    const tried = new Set<Key>();
    let current: ModelCall | undefined;
    let hasSpoken = false;

    function tryKey(key: Key, sent: ModelRequest): void {
      tried.add(key);
      current = key.provider.call(model, sent, {
        event(event) {
          hasSpoken ||= !SILENT.has(event.type);
          const isState = event.type === 'reasoning_state';
          listener.event(isState ? { ...event, issuer: pooledIssuer(pool, key.provider) } : event);
        },
        flush: () => listener.flush(),
        end: (failure) => (failure ? failed(key, sent, failure) : succeeded(key, sent)),
      });
    }

    function succeeded(key: Key, sent: ModelRequest): void {
      rota.wake(model, key);
      if (sent !== request) {
        const message = `${first.name}/${model} refused the reasoning state of another key, and answered without it.`;
        listener.event({ type: 'warning', message });
      }
      listener.end();
    }

    function failed(key: Key, sent: ModelRequest, failure: UpstreamFailure): void {
      const { isRequestBound } = failure.details;
      if (isKeyFault(failure) && !isRequestBound) rota.rest(model, key, failure);
      if (hasSpoken) listener.end(failure);
      else if (isKeyFault(failure)) {
        const next = rota.next(model, request, tried);
        if (next) tryKey(next, request);
        else listener.end(isRequestBound ? failure : rota.giveUp(model, failure));
      } else {
        // Keys of one account open each other's state. Those of two do not, and then each keeps its own.
        const own = failure.kind === 'reasoning_rejected' ? withOwnState(key.provider, sent) : sent;
        if (own === sent) listener.end(failure);
        else tryKey(key, own);
      }
    }

    tryKey(rota.next(model, request, tried) ?? firstKey, request);
    return { pause: () => current?.pause(), resume: () => current?.resume(), abort: () => current?.abort() };
  };

  const embed: Embedder['embed'] = async (model, request, signal) => {
    const tried = new Set<Key>();
    for (let key = rota.next(model, undefined, tried) ?? firstKey; ; ) {
      tried.add(key);
      try {
        // Every key has the dialect of the first.
        const answer = await (key.provider.embedder as Embedder).embed(model, request, signal);
        rota.wake(model, key);
        return answer;
      } catch (failure) {
        if (!(failure instanceof UpstreamFailure && isKeyFault(failure))) throw failure;
        const { isRequestBound } = failure.details;
        if (!isRequestBound) rota.rest(model, key, failure);
        const next = rota.next(model, undefined, tried);
        if (!next) throw isRequestBound ? failure : rota.giveUp(model, failure);
        key = next;
      }
    }
  };

  /** For a question beside a model call. It has limits of its own, so no key rests for it. */
  async function askAny<Answer>(ask: (provider: Provider) => Promise<Answer> | undefined): Promise<Answer> {
    let refusal: unknown;
    for (const provider of providers) {
      try {
        const answer = await ask(provider);
        if (answer !== undefined) return answer;
      } catch (error) {
        if (!(error instanceof UpstreamFailure && isKeyFault(error))) throw error;
        refusal = error;
      }
    }
    throw refusal;
  }

  return {
    ...first,
    issuer: digestOf(providers.map(({ issuer }) => issuer).sort()).slice(0, 16),
    takesStateOf: (issuer) => isFromPool(issuer, pool, providers),
    keys,
    call,
    embedder: first.embedder && { ...first.embedder, embed },
    countInputTokens:
      first.countInputTokens && ((...question) => askAny((each) => each.countInputTokens?.(...question))),
    listModels: first.listModels && ((signal) => askAny((each) => each.listModels?.(signal))),
    async close() {
      await Promise.all(providers.map((provider) => provider.close()));
    },
  };
}

const withOwnState = (key: Provider, request: ModelRequest): ModelRequest =>
  withStateOf({ issuer: key.issuer, takesStateOf: (issuer) => isFromKey(issuer, key) }, request);
