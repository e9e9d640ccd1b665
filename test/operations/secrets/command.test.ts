// @module-tag system
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../../support/folder.ts';
import { startGateway } from '../../support/gateway.ts';
import { runCli } from '../../support/process.ts';
import { describeEachStore } from '../../support/stores.ts';
import { LOST, NEW, nextLog, OLD, openVault, SETTLED } from './fixtures.ts';

const reseal = (config) =>
  runCli(['secret', 'reseal'], { cwd: temporaryFolder({ 'sluice.yaml': JSON.stringify(config) }) });

describeEachStore('sluice secret reseal', (storeConfig) => {
  it('reseals what it can, names what it cannot, and can be repeated', async () => {
    const { store } = storeConfig();
    const { plant, secretOf } = await openVault(store);
    const ids = [await plant(OLD), await plant(NEW), await plant(LOST)];

    const first = await reseal({ store, secret: [NEW, OLD] });
    expect(first.stdout).toContain('Pass 1: 3 records and log entries read, 1 resealed, 1 unopenable.');
    expect(first.stdout).not.toContain('may be dropped');
    expect(first).toMatchObject({ code: 1, stderr: expect.stringContaining(ids[2]) });
    expect(await Promise.all(ids.map(secretOf))).toEqual([NEW, NEW, LOST]);

    const second = await reseal({ store, secret: [NEW, OLD, LOST] });
    expect(second).toMatchObject({ code: 0, stdout: expect.stringContaining('may be dropped') });
    expect(await Promise.all(ids.map(secretOf))).toEqual([NEW, NEW, NEW]);
  });
});

describe('sluice secret reseal', () => {
  const fileStore = () => ({ url: `file:${join(temporaryFolder(), 'sluice.db')}`, retention: '2s' });

  it('says to keep the old secret while an instance seals with it', async () => {
    const store = fileStore();
    const { plant, secretOf } = await openVault(store);
    const id = await plant(OLD);
    await nextLog(await startGateway({ store, secret: [OLD, NEW] }), SETTLED, 0);
    const outcome = await reseal({ store, secret: [NEW, OLD] });
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining('Finish the roll-out') });
    expect(await secretOf(id)).toBe(NEW);
  });

  it('does not reseal back from an outdated configuration', async () => {
    const store = fileStore();
    const { plant, secretOf } = await openVault(store);
    const id = await plant(OLD);
    await nextLog(await startGateway({ store, secret: [NEW, OLD] }), SETTLED, 0);
    const outcome = await reseal({ store, secret: [OLD, NEW] });
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining('Nothing was resealed') });
    expect(await secretOf(id)).toBe(NEW);
  });

  it('makes no store where there is none', async () => {
    const cwd = temporaryFolder();
    const outcome = await runCli(['secret', 'reseal'], { cwd });
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining('There is no store at') });
    expect(readdirSync(cwd)).toEqual([]);
  });
});
