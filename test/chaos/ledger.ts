import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';

/** The file in which the tools of all instances write what they do. */
export function createLedger() {
  const path = join(temporaryFolder({ ledger: '' }), 'ledger');
  const file = openSync(path, 'r');
  onTestFinished(() => closeSync(file));
  const entries = [];
  const byOrder = new Map();
  let unfinishedLine = '';

  function all() {
    const lines = (unfinishedLine + readFileSync(file, 'utf8')).split('\n');
    unfinishedLine = lines.pop();
    for (const entry of lines.map((line) => JSON.parse(line))) {
      entries.push(entry);
      byOrder.set(entry.order, [...(byOrder.get(entry.order) ?? []), entry]);
    }
    return entries;
  }

  function of(order) {
    all();
    return byOrder.get(order) ?? [];
  }

  return { path, all, of };
}
