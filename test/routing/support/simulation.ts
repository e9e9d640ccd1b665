import { setImmediate as nextTurn } from 'node:timers/promises';
import { resolveConfig } from '../../../src/config/load.ts';
import { UpstreamFailure } from '../../../src/routing/failure.ts';
import { createRouter } from '../../../src/routing/router.ts';
import { StopSignal } from '../../../src/routing/step/stop-signal.ts';
import { createLogger } from '../../../src/telemetry/logger.ts';
import { fakeClock } from './fake-clock.ts';

const LONE_INSTANCE = { publish() {}, subscribe: async () => () => {} };

/**
 * A provider on the fake clock. Its `script` is `{ after, lasts, tokens, fail, retryAfterMs, midway }`: first
 * output `after` so many ms and the end `lasts` later, or the failure `fail` (after output, if `midway`).
 */
function scriptedProvider(name, clock) {
  const provider = {
    name,
    issuer: `issuer of ${name}`,
    script: {},
    calls: [],
    unsupported: () => [],
    call(model, request, listener) {
      const { after = 10, lasts = 0, tokens = 5, fail, retryAfterMs, midway } = provider.script;
      const call = { model, request, at: clock.now(), aborted: false };
      provider.calls.push(call);
      const timers = [clock.after(after, begin), clock.after(after + lasts, end)];

      function begin() {
        if (fail && !midway) return;
        listener.event({ type: 'text', delta: `from ${name}` });
        listener.flush();
      }
      function end() {
        if (fail) return listener.end(new UpstreamFailure(fail, `${name} failed`, { retryAfterMs }));
        const usage = { input_tokens: 10, input_tokens_details: { cached_tokens: 0 }, output_tokens: tokens };
        listener.event({ type: 'usage', usage });
        listener.event({ type: 'finish', reason: 'stop' });
        listener.end();
      }
      function abort() {
        call.aborted = true;
        for (const cancel of timers) cancel();
      }
      return { pause() {}, resume() {}, abort };
    },
  };
  return provider;
}

/**
 * The real router on a fake clock, with the providers `a`, `b` and `c`. `alias` is laid over the alias `chat`,
 * which has the model `m` at each; the rest is configuration.
 */
export async function simulate({ alias, providers: settings, models, ...document } = {}, options = {}) {
  const { clock = fakeClock(), random = () => 0.5, previous } = options;
  const config = resolveConfig(
    {
      secret: 's'.repeat(32),
      providers: { a: {}, b: {}, c: {}, ...settings },
      models: { chat: { targets: ['a/m', 'b/m', 'c/m'], ...alias }, ...models },
      ...document,
    },
    { directory: '.', env: {} },
  );
  const providers = new Map(
    Object.keys(config.providers).map((name) => [name, scriptedProvider(name, clock)]),
  );
  const log = createLogger('silent');
  const router = await createRouter({ config, providers, bus: LONE_INSTANCE, clock, random, log, previous });

  /** Starts a step without moving the clock. `tried` has a `provider` or `provider:error` for each attempt. */
  async function begin(routing = {}, { parameters = {}, history = [], ...fields } = {}) {
    const seen = { text: '', servedBy: undefined };
    const step = {
      routing: { model: 'chat', ...routing },
      request: { history, tools: [], parameters, extra: {} },
      streamed: true,
      tenant: 'default',
      signal: new StopSignal(),
      ...fields,
    };
    const result = await router.step(step, {
      commit: ({ provider }) => Object.assign(seen, { servedBy: provider }),
      event: ({ delta }) => Object.assign(seen, { text: seen.text + delta }),
      flush() {},
    });
    const tried = result.attempts.map(({ provider, error }) => (error ? `${provider}:${error}` : provider));
    return { ...result, ...seen, tried, error: result.outcome.error };
  }

  /** Moves the clock from timer to timer until the promise settles. */
  async function finish(promise) {
    let isSettled = false;
    const watched = promise.finally(() => {
      isSettled = true;
    });
    do await nextTurn();
    while (!isSettled && clock.fireNext());
    return watched;
  }

  const ask = (routing, fields) => finish(begin(routing, fields));

  /** Who served each of so many requests, made one after the other. */
  async function serve(count, routing, fields) {
    const served = [];
    while (served.length < count) served.push((await ask(routing, fields)).servedBy);
    return served;
  }

  const plan = (routing) => router.explain({ model: 'chat', ...routing });
  const order = (routing) =>
    plan(routing).models.flatMap(({ candidates }) => candidates.map(({ target }) => target.id));
  const health = (name) => router.health().find(({ provider }) => provider === name);
  return { ...Object.fromEntries(providers), router, clock, begin, finish, ask, serve, plan, order, health };
}

export const countOf = (list, wanted) => list.filter((each) => each === wanted).length;
