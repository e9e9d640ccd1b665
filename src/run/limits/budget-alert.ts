import { endOfPeriod, type Quota } from '../../access/quotas.ts';
import type { Config } from '../../config/schema.ts';
import { toSeconds } from '../../protocol/clock.ts';
import { digestOf } from '../../protocol/digest.ts';
import { alertMarks, type BudgetAlert } from '../../records/budget-alert.ts';
import { isSubscribed, outboxWrites } from '../../webhooks/outbox.ts';
import type { Needs, Storing } from '../services.ts';

export type Alerting = Storing & Needs<'jobs' | 'log'>;

/** Four fifths, less what adding up cents may have lost. */
const THRESHOLD = 0.8 - 1e-9;
/** For an instance whose clock is still in the period. */
const MARK_GRACE_MS = 86_400_000;

/** The latest alert of each budget that is known to be sent, so that the rest of its period asks no store. */
const sent = new WeakMap<Config, Map<string, string>>();

/** Tells the webhooks that a budget is nearly spent, once in its period. If that fails, the next charge tries again. */
export async function alertIfNearlySpent(services: Alerting, quota: Quota, spent: number): Promise<void> {
  const { payer, setting, limit } = quota;
  if (spent < limit * THRESHOLD) return;
  const { config, store, clock, log } = services;
  const { tenant, key = null } = payer;
  const resetsAt = endOfPeriod(quota, clock.now());
  const budget = JSON.stringify([tenant, key, setting]);
  const id = `budget_${digestOf([budget, limit, resetsAt])}`;
  const latest = sent.get(config) ?? new Map<string, string>();
  if (latest.get(budget) === id) return;
  sent.set(config, latest.set(budget, id));

  const data: BudgetAlert = {
    id,
    object: 'budget',
    key,
    setting,
    limit,
    spent,
    resets_at: toSeconds(resetsAt),
  };
  const event = { type: 'budget.nearly_spent', data } as const;
  if (!Object.values(config.webhooks).some((webhook) => isSubscribed(webhook, tenant, event))) return;
  try {
    if (await alertMarks.read(store, tenant, id)) return;
    const mark = alertMarks.put(tenant, id, {}, { ifRevision: 0, expiresAt: resetsAt + MARK_GRACE_MS });
    await store.commit(tenant, [mark, ...(await outboxWrites(services, tenant, event))], { durable: true });
  } catch (err) {
    latest.delete(budget);
    log.warn({ err, tenant, key, setting }, "A budget's webhook was not stored, and will be tried again");
  }
}
