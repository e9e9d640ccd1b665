import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { projectRoot, temporaryFolder, writeFiles } from './folder.ts';
import { spawnServer } from './process.ts';

/** Every released commit, oldest first. A new release is one more line; none is ever removed. */
export const RELEASES = [
  '26d3447', // 0.1.0
];

/** The first build of a release installs its dependencies: `beforeAll(() => releasedCli(), BUILD_TIMEOUT)`. */
export const BUILD_TIMEOUT = 600_000;

const builds = new Map();

/** The folder of a release's package, built from git history. Without a name, it is the newest. */
export async function releasedFolder(release = RELEASES.at(-1)) {
  const script = join(projectRoot, 'scripts/build-release.js');
  if (!builds.has(release)) builds.set(release, promisify(execFile)(process.execPath, [script, release]));
  return (await builds.get(release)).stdout.trim();
}

export const releasedCli = async (release) => join(await releasedFolder(release), 'dist/app/cli.js');

/** `spawnGateway`, with the build of `options.release` in place of today's. */
export async function spawnReleased(document = {}, options = {}) {
  const { files, release, directory = temporaryFolder() } = options;
  const args = [await releasedCli(release), 'serve'];
  if (document?.server?.port === undefined) args.push('--port', '0');
  writeFiles(directory, files);
  const name = `sluice-${randomUUID()}.yaml`;
  const configFile = document ? join(directory, name) : undefined;
  if (configFile) {
    writeFiles(directory, { [name]: JSON.stringify(document, null, 2) });
    args.push('--config', configFile);
  }
  return { ...(await spawnServer(process.execPath, args, { ...options, directory })), configFile };
}
