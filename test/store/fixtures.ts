import { execFileSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { expect, onTestFinished, vi } from 'vitest';
import { storeSection } from '../../src/config/sections/store.ts';
import { systemClock } from '../../src/protocol/clock.ts';
import { mintId } from '../../src/protocol/ids.ts';
import { openStore } from '../../src/store/open.ts';
import { byPartition } from '../../src/store/partition.ts';
import { createLogger } from '../../src/telemetry/logger.ts';
import { findProgram } from '../support/programs.ts';

export const HOUR = 3_600_000;
export const UNAVAILABLE = { code: 'store_unavailable', status: 503 };
export const refusedFor = (cause) => ({ ...UNAVAILABLE, message: expect.stringContaining(cause) });

/** Whether a running process can be given a largest file size, which stands in for a full disk. */
export const canFillDisk = findProgram('prlimit') !== undefined;

export const limitFileSize = (pid, bytes) => execFileSync('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`]);

/** Gives the servers that are `starting`, and stops them when the test ends. */
export async function forThisTest(starting) {
  const servers = await starting;
  onTestFinished(servers.stop);
  return servers;
}

/** Real time, which a test can push forward. */
function skippableClock() {
  let skipped = 0;
  return {
    ...systemClock,
    now: () => Date.now() + skipped,
    skip(ms) {
      skipped += ms;
    },
  };
}

/** One instance's store and jobs, closed when the test ends. */
export async function openInstance(config, { directory = tmpdir() } = {}) {
  const logs = [];
  const log = createLogger('debug', { write: (line) => logs.push(line) });
  const clock = skippableClock();
  const { store, jobs } = await openStore(storeSection.parse(config), { directory, clock, log });
  async function close() {
    await jobs.close();
    await store.close();
  }
  onTestFinished(close);
  return { store, jobs, clock, logs, close };
}

export const newId = (relative) => mintId('note', Date.now(), relative);
export const note = (id) => ({ kind: 'note', id });
export const diary = (id) => ({ kind: 'diary', id });
export const put = (id, fields) => ({ op: 'put', ...note(id), body: 'text', expiresAt: null, ...fields });
export const append = (id, entries, expiresAt = null) => ({ op: 'append', ...diary(id), entries, expiresAt });
export const job = (id) => ({ kind: 'remind', tenant: 'acme', id });
export const eventually = (check, timeout = 20_000) => vi.waitFor(check, { timeout, interval: 25 });

/** Hundreds of commits at once would wait for a pool longer than a slow machine is given. */
export const commitAll = (store, writes) =>
  Promise.all(byPartition(writes).map((some) => store.commit('acme', some)));

export function gate() {
  let open = null;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

export async function listIds(store, labels, query) {
  const records = await store.list('acme', { kind: 'note', labels, order: 'asc', limit: 100, ...query });
  return records.map((record) => record.id);
}
