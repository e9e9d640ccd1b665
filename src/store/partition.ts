import { partitionOf } from '../protocol/ids.ts';
import type { Write } from './store.ts';

/** The writes, as one commit for each partition that they touch. */
export function byPartition(writes: readonly Write[]): Write[][] {
  const commits = new Map<string, Write[]>();
  for (const write of writes) {
    const partition = partitionOf(write.id);
    if (!commits.get(partition)?.push(write)) commits.set(partition, [write]);
  }
  return [...commits.values()];
}

/** The partition of a commit. SQLite checks it too, so that what passes there also works on a Cluster. */
export function sharedPartition(writes: readonly Write[]): string | undefined {
  const first = writes[0]?.id;
  if (first === undefined) return undefined;
  const shared = partitionOf(first);
  const leaves = (id = first) => id !== first && partitionOf(id) !== shared;
  for (const write of writes) {
    if (leaves(write.id) || (write.op === 'put' && leaves(write.parent))) {
      throw new Error(`A commit must stay in one partition, which its write to a ${write.kind} leaves.`);
    }
  }
  return shared;
}
