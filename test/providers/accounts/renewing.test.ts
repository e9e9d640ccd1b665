import { setImmediate as settled } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { renewing } from '../../../providers/credentials/renewing.ts';
import { systemClock } from '../../../src/protocol/clock.ts';

const MINUTE = 60_000;

test('a token outlasts an outage of its issuer until it runs out, and the issuer is not hammered', async () => {
  let now = 0;
  let asked = 0;
  let isDown = false;
  async function fetchToken() {
    asked++;
    if (isDown) throw new Error('Down.');
    return { value: `token-${asked}`, expiresAt: now + 60 * MINUTE };
  }
  const token = renewing(fetchToken, { clock: { ...systemClock, now: () => now }, timeoutMs: 1000 });
  async function at(minutes) {
    now = minutes * MINUTE;
    const value = await token();
    await settled();
    return [value, asked];
  }

  expect([await at(0), await at(54)]).toEqual(Array(2).fill(['token-1', 1]));
  isDown = true;
  expect([await at(56), await at(56.1)]).toEqual(Array(2).fill(['token-1', 2]));
  await expect(at(59.9)).rejects.toThrow('Down.');
  isDown = false;
  expect(await at(60)).toEqual(['token-4', 4]);
  expect([await at(116), await at(116)]).toEqual([
    ['token-4', 5],
    ['token-5', 5],
  ]);
});
