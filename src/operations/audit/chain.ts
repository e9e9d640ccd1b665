import { nextPosition, START } from '../../audit/hashes.ts';
import type { Position } from '../../protocol/audit.ts';
import { toSeconds } from '../../protocol/clock.ts';
import { partitionOf } from '../../protocol/ids.ts';
import { ALL, entryContents, entryFacts, unchainedMarks } from '../../records/audit.ts';
import { type Block, blockId, blocks, TIP_ID, type Tip, tips } from '../../records/audit-chain.ts';
import type { Needs } from '../../run/services.ts';
import { byPartition } from '../../store/partition.ts';
import type { Store, Write } from '../../store/store.ts';
import { signerOf, withCurrentKeys } from './keys.ts';

const BLOCK_ENTRIES = 500;
const LONGEST_GRACE_MS = 600_000;

export type Chaining = Needs<'clock' | 'config' | 'sealer' | 'store'>;

/** Chains and signs every entry that is stored by now, and gives the chain's tip. */
export async function chainAll(services: Chaining, tenant: string): Promise<Tip | undefined> {
  while (await chainSome(services, tenant));
  const tip = await tips.read(services.store, tenant, TIP_ID);
  // Somebody will keep it, so a failover must not take it back.
  await services.store.confirm(TIP_ID);
  return tip?.value;
}

/**
 * Adds a block, and gives true if there may be more to do. Any instance may, at any time: the block is committed on
 * condition that the tip has not moved. Its entries lie in other partitions, so their marks go afterwards, and no
 * block is added while the one before it may still have marks. Thus no crash or race has an entry chained twice.
 */
export async function chainSome(services: Chaining, tenant: string): Promise<boolean> {
  const { store } = services;
  const tip = await tips.read(store, tenant, TIP_ID);
  const previous = tip?.value.block;
  const listed = await unchainedMarks.list(store, tenant, {
    labels: [ALL],
    order: 'asc',
    limit: BLOCK_ENTRIES,
  });
  const chained = new Set(previous?.links.map(([id]) => id));
  const marks = listed.filter(({ id }) => !chained.has(id));
  const isFull = listed.length === BLOCK_ENTRIES;
  if (previous && (isFull || marks.length < listed.length)) await settle(store, tenant, previous);
  if (marks.length === 0) return isFull;

  // A failover must not take away an entry that the chain has.
  const onePerPartition = new Map(marks.map(({ id }) => [partitionOf(id), id]));
  await Promise.all([...onePerPartition.values()].map((id) => store.confirm(id)));
  const block = newBlock(services, tenant, previous, marks);
  const sealedKeys = withCurrentKeys(services, tenant, tip?.value.sealedKeys ?? []);
  const writes = [
    tips.put(tenant, TIP_ID, { block, sealedKeys }, { expiresAt: null, ifRevision: tip?.revision ?? 0 }),
    blocks.put(tenant, blockId(block.checkpoint.seq), block, { expiresAt: block.keptUntil, labels: [ALL] }),
  ];
  if (!(await store.commit(tenant, writes, { durable: true }))) return true;
  await settle(store, tenant, block);
  return isFull;
}

function newBlock(
  { clock, config }: Chaining,
  tenant: string,
  previous: Block | undefined,
  marks: { id: string; value: { digest: string } }[],
): Block {
  const after = previous ? positionOf(previous.checkpoint) : START;
  let last = after;
  const links = marks.map(({ id, value }): Block['links'][number] => {
    last = nextPosition(last, value.digest);
    return [id, last.hash];
  });
  const { retention } = config.audit;
  const now = clock.now();
  // Never before an earlier block, whatever becomes of the retention: the chain may lose only its start.
  const expires_at = Math.max(Math.ceil((now + retention) / 1000), previous?.checkpoint.expires_at ?? 0);
  const grace = Math.min(Math.ceil(retention / 10), LONGEST_GRACE_MS);
  const checkpoint = signerOf(config).sign({
    object: 'audit.checkpoint',
    tenant,
    first_seq: after.seq + 1,
    ...last,
    signed_at: toSeconds(now),
    expires_at,
  });
  return {
    after,
    links,
    checkpoint,
    keptUntil: Math.max(expires_at * 1000 + grace, previous?.keptUntil ?? 0),
  };
}

export const positionOf = ({ seq, hash }: Position): Position => ({ seq, hash });

/** Removes the marks of a block's entries, and has those expire with it. Safe to repeat. */
async function settle(store: Store, tenant: string, { links, keptUntil }: Block): Promise<void> {
  const writes = links.flatMap(([id]): Write[] => [
    unchainedMarks.remove(id),
    { op: 'keep', ...entryFacts.key(id), expiresAt: keptUntil },
    { op: 'keep', ...entryContents.key(id), expiresAt: keptUntil },
  ]);
  await Promise.all(byPartition(writes).map((commit) => store.commit(tenant, commit, { durable: true })));
}
