import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

const CLI = join(import.meta.dirname, '../../dist/app/cli.js');
const REPORT_USAGE = `data:text/javascript,import { writeSync } from 'node:fs';
  process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

/** Runs the built `sluice` to its end, and gives its peak memory and its processor time. */
export function measureCli(args, stdout = 'inherit', env = {}) {
  const { status, output } = spawnSync(process.execPath, ['--import', REPORT_USAGE, CLI, ...args], {
    env,
    stdio: ['ignore', stdout, 'inherit', 'pipe'],
  });
  if (status !== 0) throw new Error(`sluice ${args[0]} ${args[1]} exited with ${status}.`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(output[3]);
  return { megabytes: (maxRSS * 1024) / 1e6, seconds: (userCPUTime + systemCPUTime) / 1e6 };
}
