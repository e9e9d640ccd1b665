import type { IdentityProvider } from '../access/identity-provider.ts';
import type { IssuedKeys } from '../access/issued-keys.ts';
import type { Keyring } from '../access/keyring.ts';
import type { Load } from '../access/load.ts';
import type { Sealer } from '../access/sealer.ts';
import type { Config } from '../config/schema.ts';
import type { Clock } from '../protocol/clock.ts';
import type { Router } from '../routing/router.ts';
import type { Jobs } from '../store/jobs.ts';
import type { Store } from '../store/store.ts';
import type { Logger } from '../telemetry/logger.ts';
import type { Metrics } from '../telemetry/metrics/metrics.ts';
import type { Tracing } from '../telemetry/traces/tracing.ts';
import type { Toolsets } from '../tools/tool.ts';
import type { UsageMeter } from '../usage/meter.ts';
import type { Receivers } from '../webhooks/receivers.ts';
import type { ActiveRuns } from './active-runs.ts';

/** All that one configuration gives. A request and a run keep the ones that they began with. */
export interface Services {
  config: Config;
  clock: Clock;
  log: Logger;
  metrics: Metrics;
  usage: UsageMeter;
  /** Absent unless traces are asked for. */
  tracing: Tracing | undefined;
  /** Absent unless webhooks or Slack are configured. */
  receivers: Receivers | undefined;
  store: Store;
  jobs: Jobs;
  router: Router;
  toolsets: Toolsets;
  keyring: Keyring;
  issuedKeys: IssuedKeys;
  /** Absent unless people can sign in. */
  identityProvider: IdentityProvider | undefined;
  sealer: Sealer;
  runs: ActiveRuns;
  load: Load;
}

/** The services that a function touches, itself or through what it calls. */
export type Needs<Name extends keyof Services> = Pick<Services, Name>;

/** What it takes to keep records: the store, its settings and the time. */
export type Storing = Needs<'clock' | 'config' | 'store'>;

/** What it takes to store a change to a suspension, and to tell of it. */
export type Committing = Storing & Needs<'jobs' | 'log' | 'metrics' | 'sealer'>;

/** What a run stands on, and so what it takes to start one or to load one. */
export type Engine = Omit<Services, 'identityProvider' | 'issuedKeys' | 'load' | 'receivers'>;
