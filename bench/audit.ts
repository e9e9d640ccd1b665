// How exporting and verifying grow with the audit log: npm run pretest && npx jiti bench/audit.ts
import { closeSync, mkdtempSync, openSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createSealer } from '../src/access/sealer.ts';
import { resolveConfig } from '../src/config/load.ts';
import { chainAll } from '../src/operations/audit/chain.ts';
import { systemClock as clock } from '../src/protocol/clock.ts';
import { mintId } from '../src/protocol/ids.ts';
import { auditWrites } from '../src/records/audit.ts';
import { openStore } from '../src/store/open.ts';
import { createLogger } from '../src/telemetry/logger.ts';
import { measureCli } from './support/measure-cli.ts';
import { cpuOf, memoryOf, startSluice } from './support/process.ts';

const SIZES = [100_000, 1_000_000];
const SIGNED_TOGETHER = 100;
const TYPES = ['call.asked', 'call.approved', 'call.started', 'call.finished'];

const directory = mkdtempSync(join(tmpdir(), 'sluice-bench-'));
process.on('exit', () => rmSync(directory, { recursive: true, force: true }));
const file = join(directory, 'audit.jsonl');
const document = {
  store: { url: `file:${directory}/sluice.db` },
  secret: 's'.repeat(32),
  audit: { arguments: true },
};

function refund(number, relative) {
  const [response_id, suspension_id, call_id] = ['resp', 'susp', 'call'].map((prefix) =>
    mintId(prefix, clock.now(), relative),
  );
  const about = { actor: 'checkout', response_id, suspension_id, call_id, toolset: 'shop', name: 'refund' };
  const content = { arguments: JSON.stringify({ order: `A${number}`, amount: 250 }) };
  return TYPES.map((type) => ({ type, ...about, ...(type !== 'call.finished' && content) }));
}

async function addEntries(count) {
  const config = resolveConfig(document, { directory, env: {} });
  const { store } = await openStore(config.store, { directory, clock, log: createLogger('error') });
  const services = { clock, config, store, sealer: createSealer(config.secrets) };
  for (let added = 0; added < count; added += SIGNED_TOGETHER) {
    const relative = mintId('resp', clock.now());
    const refunds = Array.from({ length: SIGNED_TOGETHER / TYPES.length }, (_, at) =>
      refund(added + at, relative),
    );
    await store.commit('default', auditWrites(services, 'default', relative, refunds.flat()));
    await chainAll(services, 'default');
  }
  await store.close();
}

async function measure() {
  const gateway = await startSluice(document);
  const before = cpuOf(gateway.pid);
  const output = openSync(file, 'w');
  const exporting = measureCli(['audit', 'export'], output, { SLUICE_URL: gateway.url });
  closeSync(output);
  const serving = { megabytes: memoryOf(gateway.pid, 'VmHWM'), seconds: (cpuOf(gateway.pid) - before) / 1e6 };
  await gateway.stop();
  console.log(`The export has ${Math.round(statSync(file).size / 1e6)} MB.`);
  return { gateway: serving, export: exporting, verify: measureCli(['audit', 'verify', file]) };
}

const results = [];
for (const [index, size] of SIZES.entries()) {
  await addEntries(size - (SIZES[index - 1] ?? 0));
  results.push(await measure());
}
const [small, large] = results;
for (const part of Object.keys(small)) {
  const compare = (unit) =>
    `${small[part][unit].toFixed(1)} to ${large[part][unit].toFixed(1)} ${unit} (${(large[part][unit] / small[part][unit]).toFixed(2)}×)`;
  console.log(`${part}: peak memory ${compare('megabytes')}, CPU ${compare('seconds')}`);
}
