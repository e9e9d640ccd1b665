import { setMaxListeners } from 'node:events';
import { onTestFinished } from 'vitest';
import { createCaller } from '../support/caller.ts';
import { spawnGateway } from '../support/process.ts';
import { spawnReleased } from '../support/released.ts';
import { startUpstream } from '../support/upstream.ts';
import { createAuditor } from './audit.ts';
import { startBalancer } from './balancer.ts';
import { createCustomers } from './customers.ts';
import { createDesk } from './desk.ts';
import { startFleet } from './fleet.ts';
import { Intent } from './intent.ts';
import { createLedger } from './ledger.ts';
import { answerTo, pastCalls } from './model.ts';
import { movesOf } from './moves.ts';
import { startPostgresStore } from './postgres.ts';
import { startRedisStore } from './redis.ts';
import { createReviewers } from './reviewers.ts';
import { startWatch } from './watch.ts';

const STORES = { redis: startRedisStore, postgres: startPostgresStore };

/** Starts a deployment and the people around it, for one test. */
export async function startWorld(plans, { isReleased, storeName }) {
  const history = [];
  const note = (text) => history.push({ at: Date.now(), text: `== ${text}` });
  const ledger = createLedger();
  const store = await STORES[storeName]();
  const intents = new Map(plans.map((plan) => [plan.order, new Intent(plan, store.isFailingOver)]));
  const upstream = await startUpstream('openai-chat');
  upstream.always(({ body, text }) => {
    // They would add up to more than the heap.
    upstream.requests.length = 0;
    const answer = answerTo(body);
    const told = pastCalls(body.messages).map(({ name, result }) => `${name}: ${result}`);
    const does = answer.calls?.map(({ name }) => name).join('+') ?? 'answers';
    intents.get(/order-\d+/.exec(text)[0]).note(`model is told [${told.join(', ')}]: ${does}`);
    return answer;
  });
  const fleet = await startFleet({
    spawn: isReleased ? spawnReleased : spawnGateway,
    store: { ...store.config, ...(!isReleased && { replicas: 1 }) },
    provider: upstream.provider,
    ledger,
    note,
    isAudited: !isReleased,
  });
  const balancer = await startBalancer({
    instances: fleet.serving,
    note: (order, text) => intents.get(order).note(text),
  });

  // The wire's rules are today's, which a released version need not meet.
  const { url, fetch } = isReleased
    ? { url: balancer.url, fetch: globalThis.fetch }
    : createCaller(balancer.url, { takenOver: true });
  const closing = new AbortController();
  const { signal } = closing;
  setMaxListeners(0, signal);
  onTestFinished(() => closing.abort());
  const desk = createDesk({ url, fetch, signal });
  const customers = createCustomers({ url, fetch, store });
  const reviewers = createReviewers({ desk, ledger, fleet, signal });
  const watch = startWatch({ desk, fleet, store, intents, reviewers, signal });
  // The released version has no such command.
  const reseal = isReleased ? async () => {} : fleet.reseal;
  const moves = movesOf({ fleet, store, customers, reseal, note });
  return {
    intents: [...intents.values()],
    ledger,
    fleet,
    balancer,
    customers,
    reviewers,
    auditor: isReleased ? undefined : createAuditor(balancer),
    watch,
    moves,
    history,
    note,
  };
}
