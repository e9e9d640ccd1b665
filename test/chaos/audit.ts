import { join } from 'node:path';
import { vi } from 'vitest';
import { verifyFile } from '../../app/commands/audit/verify.ts';
import { temporaryFolder } from '../support/folder.ts';
import { AUDITOR_KEY } from './release.ts';

/** Someone who saves heads while things break, and holds the final export against all of them. */
export function createAuditor({ url }) {
  const heads = [];

  /** Gives nothing while the gateway cannot answer. */
  async function read(path) {
    const headers = { authorization: `Bearer ${AUDITOR_KEY}` };
    const text = fetch(`${url}/v1/audit/${path}`, { headers, signal: AbortSignal.timeout(30_000) });
    return text.then((answer) => (answer.ok ? answer.text() : undefined)).catch(() => undefined);
  }

  return {
    heads,
    async saveHead() {
      const text = await read('head');
      if (text) heads.push(JSON.parse(text));
    },
    /** Gives the log's entries, or throws if it does not verify. */
    async verify() {
      const insist = (path) => vi.waitUntil(() => read(path), { timeout: 90_000, interval: 500 });
      heads.push(JSON.parse(await insist('head')));
      const text = await insist('export');
      await verifyFile(join(temporaryFolder({ log: text }), 'log'), heads);
      return text.trim().split('\n').slice(1).map(JSON.parse);
    },
  };
}

const typeOf = ({ approved, output }) =>
  output === undefined ? (approved ? 'call.approved' : 'call.rejected') : 'call.answered';

/** What the `log` fails to tell of one intent, or tells wrongly. `entries` are the ledger's. */
export function* auditFaults({ entries, suspensions, log }) {
  if (!log) return;
  const told = (type, about) =>
    log.filter((it) => it.type === type && Object.entries(about).every(([key, id]) => it[key] === id)).length;
  function* expectTold(type, about, wanted) {
    const count = told(type, about);
    if (count !== Number(wanted))
      yield [
        count < wanted ? 'not audited' : 'audited wrongly',
        `${count} of ${type} ${JSON.stringify(about)}`,
      ];
  }

  // An instance may die between the entry and the tool, so there may be more entries than starts.
  const starts = entries.filter(({ phase }) => phase === 'began').map(({ key }) => key);
  for (const call_id of new Set(starts))
    if (told('call.started', { call_id }) < starts.filter((key) => key === call_id).length)
      yield ['not audited', `${call_id} began`];

  for (const { id: suspension_id, status, calls } of suspensions) {
    for (const end of ['cancelled', 'expired'])
      yield* expectTold(`suspension.${end}`, { suspension_id }, status === end);
    for (const { call_id, decision } of calls) {
      const about = { suspension_id, call_id };
      yield* expectTold('call.asked', about, true);
      yield* expectTold('call.edited', about, decision?.arguments !== undefined);
      for (const type of ['call.approved', 'call.rejected', 'call.answered'])
        yield* expectTold(type, about, Boolean(decision) && typeOf(decision) === type);
    }
  }
}
