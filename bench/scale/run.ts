// How the built gateway behaves as things grow. docs/performance.md has the method.
import { pinLoad } from '../support/process.ts';
import { runScenarios } from '../support/report.ts';
import { growth } from './growth.ts';
import { postgres } from './postgres.ts';
import { runs } from './runs.ts';
import { soak } from './soak.ts';
import { start } from './start.ts';
import { streams } from './streams.ts';
import { suspensions } from './suspensions.ts';

pinLoad();
await runScenarios({ start, streams, growth, suspensions, runs, postgres, soak });
