import { describe, expect, it } from 'vitest';
import { fakeClock } from '../routing/support/fake-clock.ts';
import { refusal, startFleet } from '../routing/support/fleet.ts';

describe('GET /v1/providers', () => {
  it("shows each target's health, latency and cooldown, with a series of the last five minutes", async () => {
    const start = Math.floor(Date.now() / 10_000) * 10;
    const clock = fakeClock(start * 1000);
    const { a, ask, health } = await startFleet({}, { clock });
    a.reply(() => {
      clock.advance(250);
      return 'Hello.';
    });
    await ask();
    clock.advance(19_750);
    a.reply(refusal(429, 'Slow down.', { headers: { 'retry-after': '30' } }));
    await ask();

    const { series, ...target } = await health('a');
    expect(target).toEqual({
      id: 'a/m',
      provider: 'a',
      model: 'm',
      state: 'cooling_down',
      cooldown: { until: start + 50, reason: 'rate_limited' },
      in_flight: 0,
      requests: 2,
      errors: 1,
      last_error: { kind: 'rate_limited', at: start + 20 },
      latency_ms: { average: 250, p50: 250, p99: 250 },
      tokens_per_second: 20,
    });
    expect(series).toHaveLength(30);
    expect(series.slice(-3)).toEqual([
      { at: start, requests: 1, errors: 0, latency_ms: 250 },
      { at: start + 10, requests: 0, errors: 0, latency_ms: null },
      { at: start + 20, requests: 1, errors: 1, latency_ms: null },
    ]);
    expect(await health('c')).toMatchObject({ state: 'healthy', requests: 0, latency_ms: null });
    clock.advance(30_000);
    expect((await health('a')).state).toBe('probing');
  });

  it('is for admins only, and shows no address or credential', async () => {
    const keys = ['caller', 'reviewer', 'admin'].map((role) => ({
      name: role,
      key: role.repeat(8),
      roles: [role],
    }));
    const { gateway } = await startFleet({ keys });
    const get = (key) => gateway.request('GET', '/v1/providers', undefined, { key });
    const answers = await Promise.all([null, ...keys.map(({ key }) => key)].map(get));
    expect(answers.map(({ status }) => status)).toEqual([401, 403, 403, 200]);
    expect(answers[3].body.data.map(({ id }) => id)).toEqual(['a/m', 'b/m', 'c/m']);
    expect(JSON.stringify(answers[3].body)).not.toMatch(/upstream-key|127\.0\.0\.1/);
  });
});
