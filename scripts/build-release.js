// Builds the commit that the argument names from git history, with the dependencies of its own lock file, and
// prints the package's folder. A commit never changes, so it is built once.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { holdLock } from './lock.js';

const [commit = ''] = process.argv.slice(2);
const root = join(import.meta.dirname, '..');
const folder = join(root, '.build/releases', commit);
const finished = join(folder, '.built');

function fail(message) {
  console.error(message);
  process.exit(1);
}

function run(command, args, cwd) {
  const { status, error } = spawnSync(command, args, { cwd, stdio: ['ignore', 2, 2] });
  if (status !== 0)
    fail(`Cannot build ${commit}: \`${command} ${args.join(' ')}\` failed (${error?.message ?? status}).`);
}

function requireInHistory() {
  const git = (...args) => spawnSync('git', args, { cwd: root, encoding: 'utf8' });
  const { status, error } = git('cat-file', '-e', `${commit}^{commit}`);
  if (error) fail(`Cannot build ${commit} without git: ${error.message}`);
  if (status === 0) return;
  if (git('rev-parse', '--is-shallow-repository').stdout.trim() === 'true')
    fail(`This clone is shallow and lacks the release ${commit}. Run \`git fetch --unshallow\`.`);
  fail(`The release ${commit} is not in the git history of ${root}. Use a full clone.`);
}

function build() {
  requireInHistory();
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  const archive = join(folder, 'source.tar');
  run('git', ['archive', '--output', archive, commit], root);
  run('tar', ['-xf', archive], folder);
  rmSync(archive);
  run(
    'npm',
    ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'],
    folder,
  );
  run(process.execPath, ['scripts/build.js', '--if-stale'], folder);
  writeFileSync(finished, '');
}

// A branch or a tag could move under its cached build.
if (!/^[0-9a-f]{7,40}$/.test(commit)) fail(`Name a commit by its hash, not "${commit}".`);
mkdirSync(join(folder, '..'), { recursive: true });
await holdLock(`${folder}.lock`);
if (!existsSync(finished)) build();
console.log(folder);
