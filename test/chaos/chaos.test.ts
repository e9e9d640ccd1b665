import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { hasPostgres } from '../support/postgres.ts';
import { hasRedis } from '../support/redis.ts';
import { sometimesOverMcp } from './doors/mcp.ts';
import { orderOf } from './intent.ts';
import { judge } from './judge.ts';
import { sometimesWithOwnTool } from './own-tools.ts';
import { plansOf } from './plans.ts';
import { comeToRest, play } from './play.ts';
import { figuresOf, reportViolations } from './report.ts';
import { storyOf } from './story.ts';
import { startWorld } from './world.ts';

const RUNS = Number(process.env.CHAOS_RUNS ?? 300);
const SEED = Number(process.env.CHAOS_SEED ?? 1);
const STORE = process.env.CHAOS_STORE ?? 'redis';
const IS_RELEASED = process.env.CHAOS_RELEASED === '1';
/** A file for the stories of all intents. A failure prints only the first few of each kind. */
const STORIES_FILE = process.env.CHAOS_STORIES;

const hasServer = { redis: hasRedis, postgres: hasPostgres }[STORE];
if (hasServer === undefined) throw new Error('CHAOS_STORE is redis or postgres.');

it.skipIf(!hasServer)(
  `each of ${RUNS} intents has the effect that was approved, whatever befalls the deployment`,
  { timeout: 900_000 + RUNS * 500 },
  async () => {
    const plans = plansOf(SEED, RUNS);
    const world = await startWorld(
      IS_RELEASED ? plans : plans.map(sometimesOverMcp).map(sometimesWithOwnTool),
      {
        isReleased: IS_RELEASED,
        storeName: STORE,
      },
    );
    const { intents, ledger, fleet, watch, history } = world;
    const moves = await Promise.race([play(world, SEED), watch.ended]);
    const suspensions = await Promise.race([comeToRest(world), watch.ended]);
    const log = await world.auditor?.verify();

    const warnings = fleet.warnings();
    const cases = intents.map((intent) => {
      const entries = ledger.of(intent.order);
      const listed = suspensions.filter((suspension) => orderOf(suspension) === intent.order);
      const faults = judge(intent, { entries, listed, log });
      return { faults, story: () => storyOf(intent, { faults, entries, history, warnings }) };
    });
    if (STORIES_FILE) writeFileSync(STORIES_FILE, cases.map(({ story }) => story()).join('\n\n'));
    const violations = reportViolations(cases);
    const figures = figuresOf(world, { moves, suspensions, log });
    console.log({ store: STORE, seed: SEED, ...figures });

    expect(violations).toEqual({});
    expect(fleet.crashes).toEqual([]);
    // A gateway that refused everything would break no promise.
    expect(figures.answered).toBeGreaterThan(RUNS / 2);
    expect(figures.approvals).toBeGreaterThan(RUNS / 4);
    if (!IS_RELEASED) expect(figures.paidOverMcp).toBeGreaterThan(RUNS / 50);
    if (!IS_RELEASED) expect(figures.releasedOnApproval).toBeGreaterThan(RUNS / 100);
    expect(figures.retries).toBeGreaterThan(0);
  },
);
