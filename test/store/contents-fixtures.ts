import { tmpdir } from 'node:os';
import { onTestFinished } from 'vitest';
import { storeSection } from '../../src/config/sections/store.ts';
import { systemClock } from '../../src/protocol/clock.ts';
import { openContents } from '../../src/store/open-contents.ts';
import { rankedLabel } from '../../src/store/ranked-label.ts';
import { createLogger } from '../../src/telemetry/logger.ts';
import { append, HOUR, job, newId, openInstance, put } from './fixtures.ts';

export const ODD = 'a:%3A\0é}{\n"\\😀';

export async function openContentsOf(config, side = 'source', clock = systemClock) {
  const options = { directory: tmpdir(), clock, log: createLogger('silent') };
  const contents = await openContents(storeSection.parse(config), side, options);
  onTestFinished(() => contents.close());
  return contents;
}

const placeOf = ({ type, tenant, kind, id, position, counter, share, job }) =>
  JSON.stringify([type, tenant, kind, id, position, counter, share, job?.id]);

/** All that a store holds, in one order for every store. */
export async function holdingsOf(config, clock) {
  const contents = await openContentsOf(config, 'source', clock);
  const holdings = new Map();
  for await (const batch of contents.read())
    for (const held of batch) holdings.set(placeOf(held), { ...held, labels: held.labels?.toSorted() });
  await contents.close();
  return [...holdings.keys()].sort().map((place) => holdings.get(place));
}

/** Gives a store some of every kind of thing, through the interfaces that a gateway uses. */
export async function fillWithEverything(config) {
  const { store, jobs, clock, close } = await openInstance(config);
  const [first, expiresAt] = [newId(), clock.now() + HOUR];
  const second = newId(first);
  await store.commit('acme', [
    put(first),
    put(first),
    put(first, { body: 'third', labels: ['plain', ODD, rankedLabel('queue', 9)], expiresAt }),
    put(second, { body: ODD, parent: first, labels: [rankedLabel('queue', 5)] }),
    append(first, ['one', '', ODD], expiresAt),
  ]);
  await store.commit(ODD, [put(ODD, { body: Buffer.from([0, 255, 34]), expiresAt }), append(ODD, ['kept'])]);
  await store.commit('', [put('', { body: '', parent: '' })]);
  await store.charge(ODD, 'key', [
    { counter: 'cost', amount: 0.1, expiresAt },
    { counter: 'cost', holder: ODD, amount: 2, expiresAt },
    { counter: ODD, amount: 1 / 3, expiresAt },
  ]);
  await jobs.schedule(job('long due'), clock.now() - HOUR);
  await jobs.schedule(job('now'), clock.now());
  await jobs.schedule({ ...job('later'), data: ODD }, clock.now() + 9 * HOUR);
  await jobs.schedule(job('in a century'), clock.now() + 36_500 * 24 * HOUR);
  await close();
  return { first, second, expiresAt };
}
