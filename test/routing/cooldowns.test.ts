import { randomUUID } from 'node:crypto';
import { describe, expect, it, onTestFinished } from 'vitest';
import { hasRedis, startRedis } from '../support/redis.ts';
import { fakeClock } from './support/fake-clock.ts';
import { DOWN, refusal, startFleet } from './support/fleet.ts';

const limited = (headers) => refusal(429, 'Slow down.', { headers });

const PER_MINUTE = refusal(
  429,
  'You exceeded your current quota, please check your plan and billing details.',
  {
    code: 429,
    status: 'RESOURCE_EXHAUSTED',
    details: [
      {
        '@type': 'type.googleapis.com/google.rpc.QuotaFailure',
        violations: [{ quotaId: 'GenerateRequestsPerMinutePerProjectPerModel' }],
      },
    ],
  },
);
const WITH_DELAY = refusal(429, 'Quota exceeded.', {
  status: 'RESOURCE_EXHAUSTED',
  details: [{ '@type': 'type.googleapis.com/google.rpc.RetryInfo', retryDelay: '2.5s' }],
});
const NO_CREDIT = refusal(400, 'Your credit balance is too low to access the Anthropic API.', {
  type: 'invalid_request_error',
});
const DATED = limited({
  date: 'Thu, 01 Jan 2026 10:00:00 GMT',
  'retry-after': 'Thu, 01 Jan 2026 10:00:45 GMT',
});

describe('a target that says to stay away', () => {
  it.each([
    ['Retry-After in seconds', 20_000, 'openai-chat', limited({ 'retry-after': '20' }), 'rate_limited'],
    ['Retry-After as a date', 45_000, 'openai-chat', DATED, 'rate_limited'],
    ['retry-after-ms', 1500, 'openai-chat', limited({ 'retry-after-ms': '1500' }), 'rate_limited'],
    ['a Retry-After of a day', 300_000, 'openai-chat', limited({ 'retry-after': '90000' }), 'rate_limited'],
    [
      'a 503 with Retry-After',
      7000,
      'openai-chat',
      { ...limited({ 'retry-after': '7' }), status: 503 },
      'overloaded',
    ],
    ['a retryDelay in the body', 2500, 'gemini', WITH_DELAY, 'rate_limited'],
    ['a per-minute quota', 10_000, 'gemini', PER_MINUTE, 'rate_limited'],
    ['a 400 about credit', 300_000, 'anthropic', NO_CREDIT, 'quota_exhausted'],
  ])('with %s rests for %d ms', async (_how, ms, dialect, answer, kind) => {
    const clock = fakeClock(Date.now());
    const { a, ask } = await startFleet({ dialects: { a: dialect } }, { clock });
    a.reply(answer);
    expect((await ask()).tried).toEqual([`a:${kind}`, 'b']);
    clock.advance(ms - 1);
    expect((await ask()).tried).toEqual(['b']);
    clock.advance(1);
    expect((await ask()).tried).toEqual(['a']);
  });
});

describe('a 400 for input that no model could read', () => {
  it('goes to the caller, with no fallback and no cooldown', async () => {
    const { a, ask, health } = await startFleet({ routing: { breaker: { failures: 1 } } });
    a.reply(refusal(400, 'The image is corrupt.'));
    const { status, body, tried } = await ask();
    expect([status, body.error.code, tried]).toEqual([400, 'upstream_rejected', ['a:invalid_request']]);
    expect(body.error.message).toContain('The image is corrupt.');
    expect((await health('a')).state).toBe('healthy');
  });
});

describe.skipIf(!hasRedis)('two instances on Redis', { tags: 'system' }, () => {
  async function startPair() {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    const first = await startFleet({
      store: { url: redis.url },
      secret: randomUUID(),
      routing: { breaker: { cooldown: '5m' } },
    });
    return { redis, first, second: await first.join() };
  }

  it('share a cooldown, so the second never calls the limited target', async () => {
    const { first, second } = await startPair();
    first.a.always(limited({ 'retry-after': '120' }));
    await first.ask();
    await expect.poll(async () => (await second.health('a')).state).toBe('cooling_down');
    expect((await second.ask()).tried).toEqual(['b']);
    expect(first.a.requests).toHaveLength(1);
    const [told, heard] = [(await first.health('a')).cooldown, (await second.health('a')).cooldown];
    expect(heard.reason).toBe('rate_limited');
    expect(heard.until).toBeGreaterThanOrEqual(told.until - 1);
  });

  it('share an opened breaker, and go on routing by it while Redis is frozen', async () => {
    const { redis, first, second } = await startPair();
    first.a.always(DOWN);
    for (let count = 0; count < 5; count++) await second.ask();
    await expect.poll(async () => (await first.health('a')).state).toBe('cooling_down');
    redis.freeze();
    onTestFinished(() => redis.thaw());
    first.b.always(limited());
    expect((await first.ask({ store: false })).tried).toEqual(['b:rate_limited', 'c']);
    expect((await first.ask({ store: false })).tried).toEqual(['c']);
  });
});
