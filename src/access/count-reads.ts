import type { Store } from '../store/store.ts';
import type { Claim } from './load.ts';

type Reads = Pick<Store, 'read' | 'readChain' | 'readLog' | 'list'>;

/**
 * The same parts, with a store whose reads count against the memory limit, as a request's body does.
 * It is for loading, before anything is changed: any of its reads may throw `overloaded`.
 */
export function countingReads<Parts extends { store: Store }>(parts: Parts, claim: Claim | undefined): Parts {
  if (!claim) return parts;
  const { store } = parts;
  const weigh = (texts: string[]) => claim.weighLoaded(texts.reduce((sum, { length }) => sum + length, 0));
  const reads: Reads = {
    readChain: (tenant, key) => store.readChain(tenant, key, claim.weighLoaded),
    async read(tenant, key) {
      const record = await store.read(tenant, key);
      if (record) weigh([record.body]);
      return record;
    },
    async readLog(...query) {
      const entries = await store.readLog(...query);
      weigh(entries);
      return entries;
    },
    async list(...query) {
      const records = await store.list(...query);
      weigh(records.map(({ body }) => body));
      return records;
    },
  };
  // Every request comes here, and on Node 20 spreading both objects would cost it microseconds.
  return Object.assign(Object.create(parts), { store: Object.assign(Object.create(store), reads) });
}
