import { setImmediate as nextTurn } from 'node:timers/promises';
import { START } from '../../audit/hashes.ts';
import { toJsonLines } from '../../audit/json-lines.ts';
import type { EXPORT_FORMATS, ExportedEntry } from '../../protocol/audit.ts';
import { toSeconds } from '../../protocol/clock.ts';
import { ALL, entryFacts } from '../../records/audit.ts';
import { type Block, blockId, blocks } from '../../records/audit-chain.ts';
import type { Needs } from '../../run/services.ts';
import type { Store } from '../../store/store.ts';
import { type Chaining, chainAll, positionOf } from './chain.ts';
import { signerOf } from './keys.ts';
import { withContent } from './list.ts';

const BLOCKS_AT_ONCE = 64;
/** Few, as each may hold a large output. */
const ENTRIES_AT_ONCE = 64;

/** A tenant's log as it stands now, signed to its last entry. The text is read from the store as it is taken. */
export async function exportLog(
  services: Chaining & Needs<'log'>,
  tenant: string,
  format: (typeof EXPORT_FORMATS)[number],
): Promise<{ count: number; texts: AsyncIterable<string> }> {
  const { store, clock, config } = services;
  const newest = (await chainAll(services, tenant))?.block;
  const last = newest ? positionOf(newest.checkpoint) : START;
  const exported_at = toSeconds(clock.now());
  const after = (await oldestKept(store, tenant, last.seq, exported_at))?.after ?? last;
  const header = signerOf(config).sign({
    object: 'audit.export',
    format: 1,
    tenant,
    exported_at,
    after,
    last,
  });
  const csv = format === 'csv' && (await import('../../audit/csv.ts'));

  async function* texts() {
    yield csv ? csv.CSV_HEADER : toJsonLines([header]);
    for await (const entries of readEntries(services, tenant, after.seq, last.seq))
      yield csv ? csv.toCsv(entries) : toJsonLines(entries);
  }
  return { count: last.seq - after.seq, texts: texts() };
}

async function oldestKept(store: Store, tenant: string, lastSeq: number, now: number) {
  for await (const page of readBlocks(store, tenant, 0, lastSeq)) {
    const kept = page.find(({ checkpoint }) => checkpoint.expires_at > now);
    if (kept) return kept;
  }
}

async function* readBlocks(store: Store, tenant: string, afterSeq: number, lastSeq: number) {
  for (let seq = afterSeq; seq < lastSeq; ) {
    const query = { labels: [ALL], order: 'asc', after: blockId(seq), limit: BLOCKS_AT_ONCE } as const;
    const page = (await blocks.list(store, tenant, query)).map(({ value }): Block => value);
    yield page.filter(({ checkpoint }) => checkpoint.seq <= lastSeq);
    seq = page.at(-1)?.checkpoint.seq ?? lastSeq;
  }
}

/** What the store has lost is left out and logged, so that the rest can be had. Verifying names the place. */
async function* readEntries(
  { store, log }: Needs<'log' | 'store'>,
  tenant: string,
  afterSeq: number,
  lastSeq: number,
) {
  let missing = lastSeq - afterSeq;
  for await (const page of readBlocks(store, tenant, afterSeq, lastSeq)) {
    const links = page.flatMap(({ after, links, checkpoint }) =>
      links.map(([id, hash], index) => ({
        id,
        seq: after.seq + index + 1,
        hash,
        checkpoint: index === links.length - 1 ? checkpoint : undefined,
      })),
    );
    while (links.length > 0) {
      const reads = links
        .splice(0, ENTRIES_AT_ONCE)
        .map(async ({ id, ...link }): Promise<ExportedEntry[]> => {
          const facts = (await entryFacts.read(store, tenant, id))?.value;
          return facts ? [{ ...(await withContent(store, tenant, facts)), ...link }] : [];
        });
      const entries = (await Promise.all(reads)).flat();
      missing -= entries.length;
      yield entries;
      // SQLite answers without a turn of the event loop.
      await nextTurn();
    }
  }
  if (missing > 0)
    log.error({ tenant, missing }, 'An export of the audit log lacks entries that the store no longer has');
}
