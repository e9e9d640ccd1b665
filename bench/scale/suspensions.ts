import { startRedis } from '../../test/support/redis.ts';
import { inParallel } from '../support/load.ts';
import { startGateway } from './gateway.ts';
import { compareTimes, record } from './times.ts';

const FEW = 100;
const MANY = 100_000;
const WARM_UP = 1000;
const CALLERS = 64;
const ROUNDS = 201;

const PAGE = 20;
/** How many of those that wait are for the group `support`. */
const MINE = 5;

const keyOf = (group) => `${group}-key-0123456789abcdef`;
const GRADES = [
  ['low', '1d'],
  ['medium', '7d'],
  ['high', '2d'],
  ['critical', '5d'],
];
const OFFICE = {
  keys: ['finance', 'support'].map((name) => ({
    name,
    key: keyOf(name),
    roles: ['caller', 'reviewer'],
    groups: [name],
  })),
  toolsets: {
    demo: {
      approval: {
        refund: [
          { when: 'args.amount < 200', reviewers: ['support'] },
          ...GRADES.map(([risk, expires_in], index) => ({
            when: `args.amount == ${200 + index}`,
            risk,
            expires_in,
            reviewers: ['finance'],
            escalate: { after: '12h', to: ['support'] },
          })),
        ],
      },
    },
  },
};
const amountOf = (index) => 200 + (index % GRADES.length);

const LISTINGS = ['created', 'risk', 'deadline'].flatMap((sort) => [
  { name: `listing by ${sort}`, query: `status=pending&sort=${sort}`, key: 'finance', rows: PAGE },
  { name: `listing my ${MINE} by ${sort}`, query: `decidable=true&sort=${sort}`, key: 'support', rows: MINE },
]);

async function startFilled(config, count) {
  const gateway = await startGateway({ ...config, ...OFFICE });
  await inParallel(CALLERS, WARM_UP, async () => gateway.approve(await gateway.suspend(amountOf(0))));
  const before = await gateway.liveMemory();
  const waiting = [];
  let asked = 0;
  await inParallel(CALLERS, count, async () => {
    const index = asked++;
    if (index % (count / MINE) === 0) await gateway.suspend(150);
    else waiting.push(await gateway.suspend(amountOf(index)));
  });
  return { gateway, waiting, held: (await gateway.liveMemory()) - before, times: {} };
}

async function firstPage(gateway, { name, query, key, rows }) {
  const { data } = await gateway.call(`/suspensions?${query}`, undefined, keyOf(key));
  if (data.length !== rows) throw new Error(`${name} gave ${data.length} rows, not ${rows}.`);
}

async function* measure(store, configFor) {
  const many = await startFilled(configFor('many'), MANY);
  const few = await startFilled(configFor('few'), FEW);
  for (let round = 0; round < ROUNDS; round++) {
    for (const { gateway, waiting, times } of [few, many]) {
      for (const listing of LISTINGS) await record(times, listing.name, () => firstPage(gateway, listing));
      const [id] = waiting.splice((round * 7919) % waiting.length, 1, await gateway.suspend(amountOf(round)));
      await record(times, 'resuming', () => gateway.approve(id));
    }
  }
  for (const { gateway } of [few, many]) await gateway.stop();

  const name = `${MANY} pending suspensions on ${store}`;
  yield {
    name,
    figure: `${many.held.toFixed(1)} MB more live memory`,
    target: 'under 5 MB',
    isMet: many.held < 5,
  };
  yield* compareTimes(name, FEW, few.times, many.times);
}

export async function* suspensions() {
  yield* measure('SQLite', () => ({}));
  const servers = { few: await startRedis(), many: await startRedis() };
  yield* measure('Redis', (size) => ({ store: { url: servers[size].url }, secret: 's'.repeat(32) }));
  for (const redis of Object.values(servers)) await redis.stop();
}
