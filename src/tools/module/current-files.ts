import { createRequire } from 'node:module';
import { types } from 'node:util';
import type { Clock } from '../../protocol/clock.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { type ScannedFile, scanFile } from './scan-file.ts';
import { setVersions } from './version-hook.ts';

/** A reload that never ended would hold up all later ones. */
const RELOAD_LIMIT_MS = 30_000;

// Node's caches belong to the process, and so does this account of what is in them.
const { cache } = createRequire(import.meta.url);
const loaded = new Map<string, { digest?: string; version: number }>();
const firstDigests = new Map<string, string>();
/** ES modules that were loaded by `require`, which no hook reaches. */
const stuck = new Set<string>();
let latestVersion = 0;
let unscannedVersion = 0;

/**
 * Calls `load` such that importing `entries` gives what is on disk now. A file runs again only if it, or one
 * that it imports, has changed; any other keeps its state. If `load` fails, imports give what they gave before.
 */
export async function withCurrentFiles<Result>(
  entries: string[],
  { clock, log }: { clock: Clock; log: Logger },
  load: () => Promise<Result>,
): Promise<Result> {
  const files = scanFrom(entries);
  const outdated = outdatedAmong(files);
  const added = [...files.keys()].filter((file) => !loaded.has(file));
  const undo = renew(files, outdated, added);

  let cancelTimer = () => {};
  const timeUp = new Promise<never>((_, reject) => {
    const error = new Error(`The changed tool modules did not load within ${RELOAD_LIMIT_MS / 1000} s`);
    if (outdated.length > 0) cancelTimer = clock.after(RELOAD_LIMIT_MS, () => reject(error));
  });
  const result = await Promise.race([load(), timeUp])
    .catch((error) => {
      undo();
      throw error;
    })
    .finally(() => cancelTimer());

  const renewed = outdated.filter((file) => !stuck.has(file));
  if (renewed.length > 0) log.info({ files: renewed }, 'These files of tool modules were loaded again');
  const imports = [...changedButReadOnce(files), ...stuck];
  if (imports.length > 0)
    log.warn({ imports }, 'These imports of tool modules keep their old code until a restart');
  return result;
}

function scanFrom(entries: string[]): Map<string, ScannedFile> {
  const files = new Map<string, ScannedFile>();
  const found = new Set(entries);
  for (const file of found) {
    const scanned = scanFile(file);
    files.set(file, scanned);
    for (const imported of scanned.imports) found.add(imported);
  }
  return files;
}

function outdatedAmong(files: Map<string, ScannedFile>): string[] {
  const versionOf = (file: string) => loaded.get(file)?.version ?? 0;
  const outdated = new Set<string>();
  for (const [file, { digest, imports, hasComputedImport }] of files) {
    const before = loaded.get(file);
    // An import may have been loaded again while this file was in no toolset, or did not exist.
    const isBehind = imports.some((imported) => versionOf(imported) > versionOf(file));
    if (isBehind || (before && (before.digest !== digest || hasComputedImport))) outdated.add(file);
  }
  for (const changed of outdated)
    for (const [file, { imports }] of files) if (imports.includes(changed)) outdated.add(file);
  return [...outdated];
}

/** Has the next import of each outdated file read it again, and gives the way back. */
function renew(files: Map<string, ScannedFile>, outdated: string[], added: string[]): () => void {
  const version = outdated.length > 0 ? ++latestVersion : 0;
  const unscannedBefore = unscannedVersion;
  const isComputed = outdated.some((file) => files.get(file)?.hasComputedImport);
  if (isComputed) unscannedVersion = version;
  const isUnscanned = (file: string) => !loaded.has(file) && !/[\\/]node_modules[\\/]|\.node$/.test(file);
  const affected = new Set([
    ...outdated,
    ...added,
    ...(isComputed ? Object.keys(cache).filter(isUnscanned) : []),
  ]);
  const before = [...affected].map((file) => ({ file, record: loaded.get(file), module: cache[file] }));

  for (const { file, module } of before) {
    if (files.has(file)) loaded.set(file, { digest: files.get(file)?.digest, version });
    if (version === 0) continue;
    if (types.isModuleNamespaceObject(module?.exports)) stuck.add(file);
    delete cache[file];
  }
  publishVersions();

  return () => {
    for (const { file, record, module } of before) {
      // Node remembers a failure too, so a file that was new counts as changed next time.
      if (files.has(file)) loaded.set(file, record ?? { version });
      if (module) cache[file] = module;
      else delete cache[file];
    }
    unscannedVersion = unscannedBefore;
    publishVersions();
  };
}

function publishVersions(): void {
  setVersions(
    [...loaded].map(([file, { version }]) => [file, version]),
    unscannedVersion,
  );
}

function changedButReadOnce(files: Map<string, ScannedFile>): string[] {
  const current = new Map([...files.values()].flatMap(({ readOnce }) => [...readOnce]));
  for (const [name, digest] of current) if (!firstDigests.has(name)) firstDigests.set(name, digest);
  return [...current].flatMap(([name, digest]) => (firstDigests.get(name) === digest ? [] : name));
}
