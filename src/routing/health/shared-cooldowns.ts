import { randomUUID } from 'node:crypto';
import type { Clock } from '../../protocol/clock.ts';
import { isJsonObject, tryParseJson } from '../../protocol/json.ts';
import type { Bus } from '../../store/store.ts';
import { isFailureKind } from '../failure.ts';
import type { ModelRegistry } from '../targets/model-registry.ts';
import type { Target } from '../targets/target.ts';
import type { Cooldown } from './breaker.ts';

const TOPIC = 'routing:cooldowns';

/** Tells other instances when a breaker opens, and opens ours on their word. No request waits for either. */
export async function shareCooldowns(bus: Bus, registry: ModelRegistry, clock: Clock, maxCooldownMs: number) {
  const instance = randomUUID();

  const stop = await bus.subscribe(TOPIC, (text) => {
    const news = tryParseJson(text);
    if (!isJsonObject(news) || news.instance === instance) return;
    const { id, issuer, ms, reason } = news;
    if (typeof id !== 'string' || typeof ms !== 'number' || !isFailureKind(reason)) return;
    const target = registry.target(id);
    // During a roll-out, the same name may stand for another account.
    if (!target || target.provider.issuer !== issuer) return;
    target.breaker.open({ until: clock.now() + Math.min(ms, maxCooldownMs), reason });
  });

  function announce({ id, provider }: Target, { until, reason }: Cooldown): void {
    // A length rather than a time, since the instances' clocks may differ.
    const ms = until - clock.now();
    bus.publish(TOPIC, JSON.stringify({ instance, id, issuer: provider.issuer, ms, reason }));
  }

  return { announce, stop };
}
