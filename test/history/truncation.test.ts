import fc from 'fast-check';
import { expect, it } from 'vitest';
import { assistant, MODEL, PING, pinged, startApi, TOO_LONG, user } from '../support/api.ts';
import { describeEachStore } from '../support/stores.ts';

const SMALL = { models: { small: { targets: [{ model: MODEL, context_window: 250 }] } } };
/** About 100 tokens. */
const long = (word) => word.padEnd(400, '.');
const brief = (lines) => lines.map((line) => line.replace(/\.{2,}/g, ''));
const turn = (name) => [user(long(name)), assistant('Yes')];
const auto = (input, more) => ({ model: 'small', truncation: 'auto', input, ...more });

it('drops the oldest turns to fit a known window, keeps instructions, and says so', async () => {
  const { ask, seen, upstream } = await startApi(SMALL);
  const input = [{ role: 'developer', content: 'Rule' }, ...['A', 'B', 'C'].flatMap(turn), user(long('D'))];
  const response = await ask(auto(input, { instructions: 'Brief' }));
  expect(brief(seen())).toEqual(['system: Brief\n\nRule', 'user: C', 'assistant: Yes', 'user: D']);
  expect(upstream.requests).toHaveLength(1);
  expect(response.truncation).toBe('auto');
  expect(response.gateway.warnings).toEqual([expect.stringContaining('The 4 oldest items')]);
});

it('leaves room for max_output_tokens, and drops nothing from what fits', async () => {
  const { ask, seen } = await startApi(SMALL);
  const input = [...turn('A'), user(long('B'))];
  expect((await ask(auto(input))).gateway.warnings).toEqual([]);
  expect(seen()).toHaveLength(3);
  await ask(auto(input, { max_output_tokens: 100 }));
  expect(brief(seen())).toEqual(['user: B']);
});

it('drops the oldest steps of one long turn, and keeps its question', async () => {
  const { ask, seen } = await startApi(SMALL);
  await ask(auto([user('Go'), ...['A', 'B', 'C'].flatMap((id) => pinged(id, long(id)))], { tools: [PING] }));
  expect(brief(seen())).toEqual(['user: Go', 'assistant: ping()', 'tool: B', 'assistant: ping()', 'tool: C']);
});

it('never parts a call from its result, whatever comes between them', async () => {
  const { ask, upstream } = await startApi(SMALL);
  const step = fc.record({
    calls: fc.integer({ min: 0, max: 3 }),
    size: fc.integer({ min: 1, max: 600 }),
    between: fc.constantFrom([], [user('Wait')], [assistant('Calling')]),
    after: fc.constantFrom([], [user('More')], [assistant('So'), user('More')]),
  });
  let truncated = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 3, maxLength: 8 }), async (steps) => {
    const items = steps.flatMap(({ calls, size, between, after }, at) => {
      const pairs = Array.from({ length: calls }, (_, n) => pinged(`c${at}_${n}`, 'x'.repeat(size)));
      return [...pairs.map(([call]) => call), ...between, ...pairs.map(([, result]) => result), ...after];
    });
    const { warnings } = (await ask(auto([user('Go'), ...items]))).gateway;
    // A provider's translation mends an orphan, and warns of it.
    expect(warnings.filter((warning) => !warning.includes('oldest items'))).toEqual([]);
    expect(upstream.requests.at(-1).refusal).toBeFalsy();
    truncated += warnings.length;
  });
  await fc.assert(property, { numRuns: 60 });
  expect(truncated).toBeGreaterThan(0);
});

it('drops more while the provider refuses, unseen by the reader of a stream', async () => {
  const { gateway, upstream, seen } = await startApi();
  upstream.reply(TOO_LONG, TOO_LONG);
  const input = [...['A', 'B', 'C'].flatMap(turn), user('D')];
  const { response } = await gateway.stream('/v1/responses', auto(input, { model: MODEL }));
  expect(brief(seen())).toEqual(['user: C', 'assistant: Yes', 'user: D']);
  expect(response.status).toBe('completed');
  expect(response.gateway.attempts).toHaveLength(3);
});

it.each([
  ['by default', undefined, 1],
  ['once nothing more can go', 'auto', 2],
])('fails on overflow %s', async (_name, truncation, requests) => {
  const { ask, upstream } = await startApi();
  upstream.always(TOO_LONG);
  await expect(ask({ truncation, input: [...turn('A'), user('B')] })).rejects.toMatchObject({
    status: 400,
    code: 'context_length_exceeded',
  });
  expect(upstream.requests).toHaveLength(requests);
});

describeEachStore('truncation', (storeConfig) => {
  it('takes nothing from the stored chain', async () => {
    const { ask, seen } = await startApi({ ...storeConfig(), ...SMALL });
    const { id } = await ask(auto([...turn('A'), ...turn('B'), user(long('C'))]));
    expect(brief(seen())).not.toContain('user: A');
    await ask({ previous_response_id: id });
    expect(brief(seen())[0]).toBe('user: A');
  });
});
