import { tenantsOf } from '../config/sections/keys.ts';
import { hasCode } from '../protocol/errors.ts';
import { countPending } from '../records/suspension.ts';
import { countUndelivered } from '../records/webhook-delivery.ts';
import type { Needs } from '../run/services.ts';

/** The metrics, with the gauges as they stand now. It answers while the store is away, when it is needed most. */
export async function renderMetrics({
  config,
  store,
  metrics,
  router,
  runs,
}: Needs<'config' | 'metrics' | 'router' | 'runs' | 'store'>): Promise<string> {
  const backlogs = await Promise.all(
    tenantsOf(config).map(async (tenant) => {
      const [suspensions, webhooks] = await Promise.all([
        countPending(store, tenant),
        countUndelivered(store, tenant),
      ]);
      return { tenant, suspensions, webhooks };
    }),
  ).catch((error) => {
    if (!hasCode(error, 'store_unavailable')) throw error;
    return undefined;
  });
  return metrics.render({ router, activeRuns: runs.size, backlogs });
}
