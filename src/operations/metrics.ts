import { tenantsOf } from '../config/sections/keys.ts';
import { hasCode } from '../protocol/errors.ts';
import { countPending } from '../records/suspension.ts';
import type { Services } from '../run/services.ts';
import { countUndelivered } from '../webhooks/outbox.ts';

/** The metrics, with the gauges as they stand now. It answers while the store is away, when it is needed most. */
export async function scrape({ config, store, metrics, router, runs }: Services): Promise<string> {
  const backlogs = await Promise.all(
    tenantsOf(config.keys).map(async (tenant) => {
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
