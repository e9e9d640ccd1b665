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
  let shared: string | undefined;
  for (const write of writes) {
    shared ??= partitionOf(write.id);
    const parent = write.op === 'put' ? write.parent : undefined;
    if (partitionOf(write.id) !== shared || (parent !== undefined && partitionOf(parent) !== shared)) {
      throw new Error(`A commit must stay in one partition, which its write to a ${write.kind} leaves.`);
    }
  }
  return shared;
}
