import { spawnSync } from 'node:child_process';

/** The path of a program that some tests need. Without it they are skipped with a notice, except in CI. */
export function findProgram(name, tests, versionPattern = /./) {
  const path = spawnSync('sh', ['-c', `command -v ${name}`], { encoding: 'utf8' }).stdout?.trim();
  if (path && versionPattern.test(spawnSync(path, ['--version'], { encoding: 'utf8' }).stdout)) return path;
  const notice = `Debian's ${name} is not on PATH, so ${tests}`;
  if (process.env.CI === 'true') throw new Error(`${notice} cannot run.`);
  console.warn(`${notice} are skipped.`);
}
