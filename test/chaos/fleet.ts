import { writeFileSync } from 'node:fs';
import { vi } from 'vitest';
import { temporaryFolder, writeFiles } from '../support/folder.ts';
import { runCli } from '../support/process.ts';
import { configOf, firstRelease, moduleOf } from './release.ts';

const SIZE = 3;
const WARNING = 40;

/** The gateway's processes. A change to `release` reaches an instance when it is replaced or reloaded. */
export async function startFleet({ spawn, store, provider, ledger, note, isAudited }) {
  const directory = temporaryFolder();
  const release = firstRelease();
  const started = [];
  const serving = new Set();
  const alive = new Set();
  const crashes = [];

  function prepare(lacks) {
    writeFiles(directory, { 'shop.js': moduleOf(release, ledger.path) });
    return configOf(release, { store, provider, lacks, isAudited });
  }

  async function start(config) {
    const instance = await spawn(config, { directory });
    started.push(instance);
    serving.add(instance);
    alive.add(instance);
    instance.exited.then(() => {
      alive.delete(instance);
      if (serving.delete(instance)) crashes.push(instance.output().slice(-2000));
    });
    return instance;
  }

  const first = prepare();
  await Promise.all(Array.from({ length: SIZE }, () => start(first)));

  return {
    release,
    /** The last output of each instance that ended unasked. */
    crashes,
    serving: () => [...serving],
    alive: () => [...alive],
    warnings: () =>
      started.flatMap(({ pid, logs }) =>
        logs.filter(({ level }) => level >= WARNING).map((line) => ({ ...line, pid })),
      ),

    async replace(instance, signal, lacks) {
      note(`${signal} to ${instance.pid}`);
      serving.delete(instance);
      await instance.kill(signal);
      const successor = await start(prepare(lacks));
      note(`${successor.pid} has started${lacks ? ` without the ${lacks}` : ''}`);
      return successor;
    },

    /** Runs the command until it says that the old secret may be dropped. */
    async reseal() {
      const [{ configFile }] = serving;
      for (let tries = 1; ; tries++) {
        const { code, stdout, stderr } = await runCli(['secret', 'reseal', '--config', configFile]);
        note(`resealing: ${stdout}${stderr}`.trim());
        if (code === 0) return;
        if (tries === 4) throw new Error(`Resealing failed: ${stdout}${stderr}`);
      }
    },

    async reload(instance) {
      const seen = instance.logs.length;
      writeFileSync(instance.configFile, JSON.stringify(prepare()));
      await instance.kill('SIGHUP');
      const report = () => instance.logs.slice(seen).find(({ msg }) => /reloaded/.test(msg));
      const { msg, cause } = await vi.waitUntil(report, { timeout: 60_000, interval: 20 });
      if (/not reloaded/.test(msg)) throw new Error(`${msg}: ${cause}`);
      note(`${instance.pid} has reloaded`);
    },
  };
}
