import { timeOf } from '../../protocol/ids.ts';
import { type SuspendedCall, type Suspension, verdictOf } from '../../protocol/suspension.ts';
import { topicOf } from '../../records/response.ts';
import { elapsedSeconds } from '../../telemetry/metrics/metrics.ts';
import type { Needs } from '../services.ts';

export type SuspensionChange = 'created' | 'updated' | 'escalated' | 'decided' | 'expired' | 'cancelled';

export const suspensionTopic = (tenant: string) => `suspensions:${tenant}`;

/** Tells of a change that is stored: to the run that is held on it, to watching pages, the log and the metrics. */
export function announce(
  { store, log, clock, metrics }: Needs<'clock' | 'log' | 'metrics' | 'store'>,
  tenant: string,
  change: SuspensionChange,
  { id, response_id, ended }: Suspension,
  decided: readonly SuspendedCall[] = [],
): void {
  store.publish(topicOf(response_id), '');
  store.publish(
    suspensionTopic(tenant),
    JSON.stringify({ change: change === 'escalated' ? 'updated' : change, id }),
  );
  const { suspensions, decisionTime } = metrics.instruments;
  if (change !== 'updated') {
    suspensions.inc({ tenant, event: change });
    log.info({ tenant, suspension_id: id, response_id, event: change, ...ended }, 'suspension');
  }
  const waitedMs = clock.now() - timeOf(id);
  for (const { call_id, toolset, name: tool, kind, decision } of decided) {
    if (!decision) continue;
    const { by, remember = false } = decision;
    const verdict = verdictOf(decision);
    const what = { verdict, edited: decision.arguments !== undefined, remember, waited_ms: waitedMs };
    log.info(
      { tenant, suspension_id: id, response_id, call_id, toolset, tool, kind, by, ...what },
      'decision',
    );
    // The time to decide is people's: a client's own output and an expiry would only blur it.
    if (kind !== 'client' && by !== 'expiry' && by !== 'gateway')
      decisionTime.observe({ tenant, kind, verdict }, elapsedSeconds(waitedMs));
  }
}
