import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import type { DestinationStream } from 'pino';
import { buildApp } from '../routes/index.ts';
import { Load } from '../src/access/load.ts';
import type { Config } from '../src/config/schema.ts';
import { chainInBackground, watchForEntries } from '../src/operations/audit/background.ts';
import { handleJob } from '../src/operations/jobs.ts';
import { mirrorKeys } from '../src/operations/keys/mirror.ts';
import { type Clock, systemClock } from '../src/protocol/clock.ts';
import { hasUnfinishedCopy } from '../src/records/unfinished-copy.ts';
import { ActiveRuns, CANCEL_TOPIC } from '../src/run/active-runs.ts';
import type { Services } from '../src/run/services.ts';
import { openStore } from '../src/store/open.ts';
import type { Store } from '../src/store/store.ts';
import { createLogger } from '../src/telemetry/logger.ts';
import { Metrics } from '../src/telemetry/metrics/metrics.ts';
import { startTracing } from '../src/telemetry/traces/start-tracing.ts';
import { UsageMeter } from '../src/usage/meter.ts';
import { LiveServices } from './live-services.ts';
import { wire } from './services.ts';

/** Time for the last frames to reach their clients. */
const FAREWELL_MS = 1000;
const IDLE_SWEEP_MS = 20;

export async function startServer(
  config: Config,
  { clock = systemClock, logDestination }: { clock?: Clock; logDestination?: DestinationStream } = {},
) {
  const log = createLogger(config.server.log_level, logDestination);
  const { store: opened, jobs } = await openStore(config.store, { directory: config.directory, clock, log });
  const { store, tenantsToChain } = watchForEntries(opened);
  const runs = new ActiveRuns();
  const closers = [() => store.close(), () => jobs.close()];
  async function close() {
    for (const closeOne of closers.splice(0).reverse()) await closeOne();
  }

  try {
    await refuseUnfinishedCopy(store);
    const tracing = await startTracing(clock, log);
    if (tracing) closers.unshift(tracing.close);
    const usage: UsageMeter = new UsageMeter(
      { store, clock, settings: () => live.current().config.usage },
      log,
    );
    // After the jobs have stopped, which may count until then, and before the store closes.
    closers.splice(-1, 0, () => usage.close());
    const issuedKeys = await mirrorKeys({ store, log });
    closers.push(async () => issuedKeys.close());
    const foundation = {
      clock,
      log,
      metrics: new Metrics(),
      usage,
      tracing,
      store,
      jobs,
      runs,
      load: new Load(),
      issuedKeys,
    };
    const live = new LiveServices(await wire(config, foundation), foundation);
    closers.push(() => live.close());
    closers.push(chainInBackground(live.current, tenantsToChain));
    await store.subscribe(CANCEL_TOPIC, (id) => runs.get(id)?.cancel());
    const app = await buildApp(live.current);
    await app.listen({ host: config.server.host, port: config.server.port });
    closers.push(() => drain(app, live.current()));
    jobs.work((job) => live.use((services) => handleJob(services, job)));
    return {
      url: urlOf(app.server.address() as AddressInfo),
      log,
      /** Puts the configuration that `load` gives in force. If that fails, it logs why and keeps the old one. */
      reload: (load: () => Promise<Config>) => live.reload(load),
      /** Drains: readiness fails, held responses suspend, and the others finish or are handed over. */
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Half a store could have a decision without its "started" mark. A store that is away does not stop a start. */
async function refuseUnfinishedCopy(store: Store): Promise<void> {
  if (!(await hasUnfinishedCopy(store).catch(() => false))) return;
  throw new Error('The store holds an unfinished copy. Run the same `sluice store copy` again to finish it.');
}

async function drain(app: FastifyInstance, { runs, clock, config }: Services): Promise<void> {
  await runs.drain(clock, config.server.shutdown_grace);
  const sweep = setInterval(() => app.server.closeIdleConnections(), IDLE_SWEEP_MS);
  const deadline = setTimeout(() => app.server.closeAllConnections(), FAREWELL_MS);
  await app.close();
  clearInterval(sweep);
  clearTimeout(deadline);
  // A request that was already in may have begun a run meanwhile.
  await runs.drain(clock, 0);
}

function urlOf({ address, family, port }: AddressInfo): string {
  return `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`;
}
