import { describe, expect, it } from 'vitest';
import { simulate } from './support/simulation.ts';

describe('a model name', () => {
  const providers = { a: { models: ['shared', 'org/big'] }, b: { models: ['shared'] } };

  it.each([
    ['chat', ['a/m', 'b/m', 'c/m']],
    ['b/org/any', ['b/org/any']],
    ['shared', ['a/shared', 'b/shared']],
    ['org/big', ['a/org/big']],
  ])('%s stands for %j', async (model, expected) => {
    const { order } = await simulate({ providers });
    expect(order({ model })).toEqual(expected);
  });

  it.each(['nowhere/m', 'a/', '/m', 'constructor', '__proto__'])('%s is not found', async (model) => {
    const { ask } = await simulate();
    expect((await ask({ model })).error).toMatchObject({ code: 'model_not_found', param: 'model' });
  });

  it('that only callers have used is remembered within a bound', async () => {
    const { router } = await simulate();
    for (let index = 0; index < 1500; index++) router.explain({ model: `a/made-up-${index}` });
    expect(router.targets()).toHaveLength(1003);
  });
});

describe("a caller's list of allowed models", () => {
  it.each([
    { model: 'a/other' },
    { models: ['a/other'] },
    { provider: { routing: { providers: ['d'] } } },
    { provider: { fallback: 'd' } },
    { model_routing_config: { preference: 'a/other' } },
    { model_routing_config: { available_models: ['a/other'] } },
  ])('cannot be passed with %j', async (routing) => {
    const { ask } = await simulate({ providers: { d: {} } });
    const { error, tried } = await ask(routing, { allowedModels: ['chat'] });
    expect(error.code).toBe('permission_denied');
    expect(tried).toEqual([]);
  });

  it('narrows a bare name and the listing by pattern', async () => {
    const { ask, router } = await simulate({ providers: { a: { models: ['x'] }, b: { models: ['x'] } } });
    expect((await ask({ model: 'x' }, { allowedModels: ['b/*'] })).tried).toEqual(['b']);
    expect((await router.models(['b/*'])).map(({ id }) => id)).toEqual(['x', 'b/x', 'b/m']);
  });
});

describe('the scripted demo', () => {
  it.each([{ models: ['demo'] }, { provider: { fallback: 'demo' } }])(
    'is no fallback for %j',
    async (routing) => {
      const { plan, order } = await simulate({ providers: { demo: { type: 'demo' } } });
      expect(order({ model: 'a/m', ...routing })).toEqual(['a/m']);
      expect(plan(routing).warnings).toEqual([expect.stringMatching(/^demo\/.* is never a fallback/)]);
    },
  );
});

describe('a configuration that could never route', () => {
  it.each([
    [{ alias: { targets: ['a/m', 'typo/m'] } }, /models\.chat\.targets\[1\]: "typo\/m".*a, b, c/],
    [{ alias: { targets: ['a/m', 'a/m'] } }, /targets\[1\]: a\/m is listed twice/],
    [{ providers: { demo: { type: 'demo' } }, alias: { targets: ['a/m', 'demo'] } }, /never be a fallback/],
    [{ routing: { rules: [{ models: ['typo'] }] } }, /routing\.rules\[0\]\.models: "typo"/],
    [{ routing: { rules: [{ when: 'tier == 1', models: ['chat'] }] } }, /rules\[0\]\.when: .*tier/],
    [{ routing: { rules: [{ when: 'task_type', models: ['chat'] }] } }, /must give true or false/],
  ])('is refused with its place: %j', async (document, message) => {
    await expect(simulate(document)).rejects.toThrow(message);
  });
});

describe('bundled prices', () => {
  const providers = { a: { type: 'openai' }, b: { type: 'vllm' } };

  it("hold for a vendor's own service, and not for a self-hosted model of the same name", async () => {
    const { ask } = await simulate({ providers });
    expect((await ask({ model: 'a/gpt-4o-mini' })).costUsd).toBeCloseTo((10 * 0.15 + 5 * 0.6) / 1e6, 12);
    expect((await ask({ model: 'b/gpt-4o-mini' })).costUsd).toBeNull();
    expect((await ask({ model: 'a/no-such-model' })).costUsd).toBeNull();
  });

  it('give way to the configuration, however the target is named', async () => {
    const targets = [{ model: 'a/gpt-4o-mini', price: { input: 1, output: 2 } }];
    const { ask } = await simulate({ providers, alias: { targets } });
    expect((await ask()).costUsd).toBe(20 / 1e6);
    expect((await ask({ model: 'a/gpt-4o-mini' })).costUsd).toBe(20 / 1e6);
  });
});

describe('a prompt_cache_key', () => {
  const withKey = (key, tenant = 'default') => ({ parameters: { prompt_cache_key: key }, tenant });

  it("keeps a tenant's requests together for an hour", async () => {
    const { serve, clock } = await simulate({ alias: { strategy: 'round_robin' } });
    expect(await serve(3, {}, withKey('k'))).toEqual(['a', 'a', 'a']);
    expect(await serve(2, {}, withKey('k', 'another'))).toEqual(['b', 'b']);
    clock.advance(60 * 60_000);
    expect(await serve(1, {}, withKey('k'))).toEqual(['c']);
  });

  it('moves when its target rests, and stays moved', async () => {
    const { a, ask, serve, clock } = await simulate();
    await ask({}, withKey('k'));
    a.script = { fail: 'rate_limited' };
    await ask();
    expect((await ask({}, withKey('k'))).tried).toEqual(['b']);
    a.script = {};
    clock.advance(10_000);
    expect([...(await serve(1)), ...(await serve(1, {}, withKey('k')))]).toEqual(['a', 'b']);
  });

  it('does not overrule an order that the request gives', async () => {
    const { ask } = await simulate();
    await ask({}, withKey('k'));
    expect((await ask({ provider: { order: ['c'] } }, withKey('k'))).tried).toEqual(['c']);
  });
});
