import type { KeyLimits } from '../config/sections/keys.ts';
import { GatewayError } from '../protocol/errors.ts';

/** What a key can use up. */
export interface Amounts {
  requests: number;
  tokens: number;
  usd: number;
}

/** Whose limits they are: one key's, or, without `key`, those of all the tenant's keys together. */
export interface Payer {
  tenant: string;
  key?: string;
  limits: KeyLimits;
}

/** So much of one thing in each minute, day or month, in UTC. */
export interface Quota {
  payer: Payer;
  setting: keyof KeyLimits;
  unit: keyof Amounts;
  period: 'minute' | 'day' | 'month';
  limit: number;
}

const KINDS = [
  ['usd', 'month'],
  ['tokens', 'month'],
  ['usd', 'day'],
  ['tokens', 'day'],
  ['tokens', 'minute'],
  ['requests', 'minute'],
] as const;

const PERIOD_MS = { minute: 60_000, day: 86_400_000 };

/** The longest period first, so that a refusal names the longest wait. */
export function quotasOf(payer: Payer): Quota[] {
  return KINDS.flatMap(([unit, period]) => {
    const setting = `${unit}_per_${period}` as keyof KeyLimits;
    const limit = payer.limits[setting];
    return limit === undefined ? [] : { payer, setting, unit, period, limit };
  });
}

export function endOfPeriod({ period }: Quota, now: number): number {
  if (period !== 'month') return now - (now % PERIOD_MS[period]) + PERIOD_MS[period];
  const date = new Date(now);
  return Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1);
}

const secondsLeft = (quota: Quota, now: number) => Math.ceil((endOfPeriod(quota, now) - now) / 1000);

/** OpenAI's headers, which tell of minutes only. */
export function rateHeaders(quota: Quota, used: number, now: number): Record<string, string> {
  if (quota.period !== 'minute') return {};
  return {
    [`x-ratelimit-limit-${quota.unit}`]: String(quota.limit),
    [`x-ratelimit-remaining-${quota.unit}`]: String(Math.max(0, quota.limit - used)),
    [`x-ratelimit-reset-${quota.unit}`]: `${secondsLeft(quota, now)}s`,
  };
}

const nameOf = ({ tenant, key }: Payer) => (key ? `key '${key}'` : `tenant '${tenant}'`);
const sectionOf = ({ tenant, key }: Payer) => (key ? 'limits' : `tenants.${tenant}.limits`);

const describe = ({ payer, limit, unit, period, setting }: Quota) =>
  `${limit} ${unit === 'usd' ? 'USD' : unit} a ${period} (${sectionOf(payer)}.${setting})`;

export function usedUp(quota: Quota, now: number): GatewayError {
  const cause = `The ${nameOf(quota.payer)} has used its ${describe(quota)}.`;
  const seconds = secondsLeft(quota, now);
  if (quota.period === 'minute') return tooFast(`${cause} Try again in ${seconds}s.`, seconds);
  const renewal = new Date(endOfPeriod(quota, now)).toISOString();
  return new GatewayError('insufficient_quota', `${cause} It has more from ${renewal}.`, {
    // SDKs ignore a long Retry-After, and would try again at once.
    headers: { 'retry-after': String(seconds), 'x-should-retry': 'false' },
    details: { retry_after: seconds },
  });
}

export const allReserved = (quota: Quota) =>
  tooFast(
    `Running requests of the ${nameOf(quota.payer)} have reserved the rest of its ${describe(quota)}.`,
    1,
  );

export const tooManyRuns = (payer: Payer) =>
  tooFast(
    `The ${nameOf(payer)} has ${payer.limits.concurrent_runs} running already (${sectionOf(payer)}.concurrent_runs). Wait for one to end.`,
    1,
  );

const tooFast = (message: string, seconds: number) =>
  new GatewayError('rate_limit_exceeded', message, { headers: { 'retry-after': String(seconds) } });
