import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { countOf, simulate } from './support/simulation.ts';

const weighted = (weights) => ({
  strategy: 'round_robin',
  targets: weights.map((weight, index) => ({ model: `${'abc'[index]}/m`, weight })),
});

async function withSpeeds(...speeds) {
  const world = await simulate({ alias: { strategy: 'least_latency' } });
  for (const [index, after] of speeds.entries()) world['abc'[index]].script = { after };
  return world;
}

describe('round robin', () => {
  it('spreads a heavy target out instead of giving it a run', async () => {
    const { serve } = await simulate({ alias: weighted([2, 1]) });
    expect((await serve(6)).join('')).toBe('abaaba');
  });

  it('gives each target exactly its weight in every round', async () => {
    const weightLists = fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 2, maxLength: 3 });
    const property = fc.asyncProperty(weightLists, async (weights) => {
      const { serve } = await simulate({ alias: weighted(weights) });
      for (let round = 0; round < 2; round++) {
        const served = await serve(weights.reduce((sum, weight) => sum + weight));
        expect(weights.map((_, index) => countOf(served, 'abc'[index]))).toEqual(weights);
      }
    });
    await fc.assert(property, { numRuns: 30 });
  });

  it("shares a resting target's traffic evenly, and owes it no burst on its return", async () => {
    const { a, ask, serve, clock } = await simulate({ alias: weighted([1, 1, 1]) });
    a.script = { fail: 'rate_limited' };
    await ask();
    expect((await serve(6)).join('')).toBe('bcbcbc');
    a.script = {};
    clock.advance(10_000);
    expect((await serve(6)).join('')).toBe('bcabca');
  });

  it('takes no turn for a request that is only checked or explained', async () => {
    const { router, order, serve } = await simulate({ alias: weighted([1, 1, 1]) });
    router.explain({ model: 'chat' });
    expect(order()).toEqual(order());
    expect(await serve(3)).toEqual(['a', 'b', 'c']);
  });
});

describe('least latency', () => {
  it('tries every new target, then stays with the fastest', async () => {
    const { serve } = await withSpeeds(200, 60, 20);
    expect(await serve(3)).toEqual(['a', 'b', 'c']);
    expect(countOf(await serve(100), 'c')).toBe(96);
  });

  it('goes by first output, not by the length of the answer', async () => {
    const { a, serve } = await withSpeeds(20, 60, 200);
    a.script = { after: 20, lasts: 5000 };
    expect((await serve(10)).slice(3).join('')).toBe('aaaaaaa');
  });

  it('follows a swap of the fastest and the slowest', async () => {
    const { a, c, serve } = await withSpeeds(20, 60, 200);
    await serve(100);
    [a.script, c.script] = [c.script, a.script];
    await serve(100);
    expect(countOf(await serve(100), 'c')).toBe(96);
  });

  it('notices a slow target that has become the fastest, though nothing else changed', async () => {
    const { c, serve } = await withSpeeds(20, 60, 200);
    await serve(100);
    c.script = { after: 5 };
    await serve(100);
    expect(countOf(await serve(100), 'c')).toBe(96);
  });

  it('returns to the fastest soon after a hiccup', async () => {
    const { a, serve } = await withSpeeds(20, 60, 200);
    await serve(30);
    a.script = { after: 1000 };
    await serve(1);
    a.script = { after: 20 };
    expect((await serve(6)).join('')).toBe('bbaaaa');
  });

  it('gives a target that stays slow only a few such tries', async () => {
    const { a, serve } = await withSpeeds(20, 60, 200);
    await serve(30);
    a.script = { after: 1000 };
    expect(countOf(await serve(40), 'a')).toBe(5);
    expect(countOf(await serve(100), 'a')).toBe(2);
  });

  it('spreads a burst that comes before any measurement', async () => {
    const { a, b, c, begin } = await withSpeeds(20, 60, 200);
    for (let count = 0; count < 9; count++) begin();
    expect([a, b, c].map(({ calls }) => calls.length)).toEqual([3, 3, 3]);
  });

  it('counts requests in flight between targets of like speed', async () => {
    const { a, b, c, begin, serve } = await withSpeeds(50, 52, 500);
    await serve(3);
    for (let count = 0; count < 20; count++) begin();
    expect(Math.min(a.calls.length, b.calls.length)).toBeGreaterThan(7);
    expect(c.calls).toHaveLength(1);
  });

  it('leaves a target that has gone silent, before any call to it has timed out', async () => {
    const { a, begin, serve, order, clock } = await withSpeeds(20, 60, 200);
    await serve(3);
    a.script = { after: Infinity };
    begin();
    clock.advance(100);
    expect(order()[0]).toBe('b/m');
    expect((await serve(10)).join('')).toBe('bbbbbbbbbb');
  });

  it('does not take quick failures for speed, and returns to the target once it has recovered', async () => {
    const { a, serve } = await withSpeeds(20, 30, 200);
    await serve(3);
    a.script = { after: 1, fail: 'server_error' };
    await serve(20);
    expect(a.calls).toHaveLength(2);
    a.script = { after: 20 };
    await serve(100);
    expect(countOf(await serve(100), 'a')).toBe(96);
  });

  it('breaks a near tie by the primary factor, but not a clear lead', async () => {
    const targets = [
      { model: 'a/m', quality: 1 },
      { model: 'b/m', quality: 5 },
      { model: 'c/m', quality: 9 },
    ];
    const { a, b, c, serve, order } = await simulate({ alias: { strategy: 'least_latency', targets } });
    [a.script, b.script, c.script] = [{ after: 100 }, { after: 105 }, { after: 200 }];
    await serve(3);
    expect(order({ provider: { routing: { primary_factor: 'quality' } } })).toEqual(['b/m', 'a/m', 'c/m']);
  });
});

describe('measured preferences', () => {
  async function measured() {
    const world = await simulate();
    world.a.script = { after: 2000, tokens: 400 };
    world.b.script = { after: 100, tokens: 1 };
    world.c.script = { after: 500, tokens: 500 };
    for (const name of 'abc') await world.ask({ model: `${name}/m` });
    return world;
  }

  it.each([
    [{ sort: 'latency' }, 'bca'],
    [{ routing: { primary_factor: 'speed' } }, 'bca'],
    [{ sort: 'throughput' }, 'cab'],
    [{ preferred_max_latency: 1 }, 'bca'],
    [{ preferred_max_latency: { p90: 0.2 } }, 'bac'],
    [{ preferred_min_throughput: 100 }, 'acb'],
    [{ preferred_min_throughput: { p99: 5000 } }, 'abc'],
  ])('%j gives the order %s', async (provider, expected) => {
    const { order } = await measured();
    expect(order({ provider })).toEqual([...expected].map((name) => `${name}/m`));
  });

  it('forgets them after five quiet minutes, so that a slow target gets another chance', async () => {
    const { order, clock } = await measured();
    clock.advance(5 * 60_000);
    expect(order({ provider: { preferred_max_latency: 1 } })[0]).toBe('a/m');
  });
});
