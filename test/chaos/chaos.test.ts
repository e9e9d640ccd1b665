import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { hasRedis } from '../support/redis.ts';
import { judge } from './judge.ts';
import { plansOf } from './plans.ts';
import { comeToRest, play } from './play.ts';
import { storyOf } from './story.ts';
import { startWorld } from './world.ts';

const RUNS = Number(process.env.CHAOS_RUNS ?? 300);
const SEED = Number(process.env.CHAOS_SEED ?? 1);
/** How many stories a failure prints for each kind of violation. */
const STORIES = Number(process.env.CHAOS_STORIES ?? 2);

it.skipIf(!hasRedis)(
  `each of ${RUNS} intents has the effect that was approved, whatever befalls the deployment`,
  { timeout: 600_000 + RUNS * 500 },
  async () => {
    const world = await startWorld(plansOf(SEED, RUNS), { isReleased: process.env.CHAOS_RELEASED === '1' });
    const { intents, ledger, fleet, balancer, watch, history } = world;

    const moves = await Promise.race([play(world, SEED), watch.ended]);
    const suspensions = await Promise.race([comeToRest(world), watch.ended]);

    const warnings = fleet.warnings();
    const violations = {};
    for (const intent of intents) {
      const entries = ledger.of(intent.order);
      const listed = suspensions.filter(({ session_id }) => session_id === intent.order);
      const found = judge(intent, { entries, listed });
      const kinds = [...new Set(found.map(({ kind }) => kind))];
      for (const kind of kinds) violations[kind] = (violations[kind] ?? 0) + 1;
      if (kinds.every((kind) => violations[kind] > STORIES)) continue;
      const verdict = found.map(({ kind, detail }) => `${intent.order}, ${kind}: ${detail}`);
      console.log([...verdict, storyOf(intent, { entries, moves: history, warnings })].join('\n'));
    }

    const calls = suspensions.flatMap((suspension) => suspension.calls);
    const figures = {
      seed: SEED,
      runs: RUNS,
      moves: moves.length,
      answered: intents.filter(({ isAnswered }) => isAnswered).length,
      ...balancer.counts,
      suspensions: suspensions.length,
      superseded: suspensions.filter(({ ended }) => ended?.reason === 'superseded').length,
      approvals: calls.filter(({ kind, decision }) => kind === 'approval' && decision?.approved).length,
      recoveries: calls.filter(({ kind }) => kind === 'recovery').length,
      effects: ledger.all().filter(({ phase, tool }) => phase === 'effect' && tool !== 'lookup').length,
    };
    console.log(figures);
    if (process.env.DUMP)
      writeFileSync(
        process.env.DUMP,
        history.map(({ at, text }) => `${at - history[0].at} ${text}`).join('\n') +
          '\n' +
          intents
            .map((i) =>
              storyOf(i, {
                entries: ledger.of(i.order),
                moves: history,
                warnings,
              }),
            )
            .join('\n\n') +
          '\n' +
          warnings
            .filter((l) => l.level >= 40)
            .map((l) => JSON.stringify(l))
            .join('\n'),
      );
    expect(violations).toEqual({});
    expect(fleet.crashes).toEqual([]);
    // A gateway that refused everything would break no promise.
    expect(figures.answered).toBeGreaterThan(RUNS / 2);
    expect(figures.approvals).toBeGreaterThan(RUNS / 4);
    expect(figures.retries).toBeGreaterThan(0);
  },
);
