import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { cutOffCalls } from './judge.ts';
import { LEASE_MS } from './release.ts';

const MOST_RUNS_PER_STEP = 40;
/** The customers of one step arrive over this time. */
const STEP_MS = 2400;
/** Well over the time for which a dead instance keeps its jobs. */
const STALLED_AFTER_MS = 60_000;

/** Makes every move, in rounds of seeded order, while the customers come. Gives how often each was made. */
export async function play(world, seed) {
  const { intents } = world;
  const names = Object.keys(world.moves);
  const stepsPerRound = Object.values(world.moves).flat().length;
  const rounds = Math.ceil(intents.length / (stepsPerRound * MOST_RUNS_PER_STEP));
  const shuffled = fc.shuffledSubarray(names, { minLength: names.length });
  const order = fc.sample(shuffled, { seed, numRuns: rounds }).flat();
  const steps = order.flatMap((name) => world.moves[name].map((act) => ({ name, act })));

  for (const [index, { name, act }] of steps.entries()) {
    const bound = (step) => Math.floor((intents.length * step) / steps.length);
    const batch = intents.slice(bound(index), bound(index + 1));
    const strike = async () => {
      await sleep(STEP_MS / 5);
      const busy = await nextBusyInstance(world);
      world.note(name);
      await Promise.all([act(busy), world.auditor?.saveHead()]);
    };
    await Promise.all([arrive(world, batch), strike()]);
    world.reviewers.advance(1);
  }
  return order;
}

async function arrive({ customers }, batch) {
  for (const intent of batch) {
    await customers.admit(intent);
    await sleep(STEP_MS / batch.length);
  }
}

/** The instance in which a tool next gets to work; any, if none does soon. */
async function nextBusyInstance({ ledger, fleet }) {
  const seen = ledger.all().length;
  for (const deadline = Date.now() + STEP_MS / 2; Date.now() < deadline; await sleep(5)) {
    const entry = ledger.all().slice(seen).at(-1);
    const busy = fleet.serving().find(({ pid }) => pid === entry?.pid);
    if (busy) return busy;
  }
  return fleet.serving()[0];
}

/** Waits until nothing is left to happen, or nothing happens any more. Gives the suspensions as they then are. */
export async function comeToRest({ customers, reviewers, watch, ledger, intents }) {
  reviewers.advance(Number.POSITIVE_INFINITY);
  await customers.allServed();
  let before;
  let changedAt;
  for (;;) {
    const suspensions = await watch.survey();
    const now = intents.reduce((sum, { events }) => sum + events.length, ledger.all().length);
    if (now !== before) [before, changedAt] = [now, Date.now()];
    const isAsked = (key) => suspensions.some(({ calls }) => calls.some(({ call_id }) => call_id === key));
    const isDone =
      reviewers.isIdle() &&
      watch.unfinishedCount() === 0 &&
      intents.every(({ order }) => cutOffCalls(ledger.of(order)).every(isAsked));
    if (Date.now() - changedAt > (isDone ? LEASE_MS * 2 : STALLED_AFTER_MS)) return suspensions;
    await sleep(1000);
  }
}
