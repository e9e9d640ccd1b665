import { createProviders } from '../../providers/index.ts';
import { findConfigFile, loadConfig } from '../../src/config/load.ts';
import { systemClock as clock } from '../../src/protocol/clock.ts';
import { createRouter } from '../../src/routing/router.ts';
import type { Bus } from '../../src/store/store.ts';
import { createLogger } from '../../src/telemetry/logger.ts';

const NO_OTHER_INSTANCES: Bus = { publish() {}, subscribe: async () => () => {} };

/** The router that `sluice serve` would start with. It opens no store, writes no file and connects nowhere. */
export async function openOfflineRouter(configFile: string | undefined) {
  const { env } = process;
  const options = { file: configFile, env, cwd: process.cwd(), dryRun: true };
  const config = await loadConfig(options);
  const log = createLogger('silent');
  const providers = await createProviders(config, { clock, log, env });
  const bus = NO_OTHER_INSTANCES;
  const router = await createRouter({ config, providers, bus, clock, random: Math.random, log });
  return { file: findConfigFile(options), config, providers, router, clock, log };
}
