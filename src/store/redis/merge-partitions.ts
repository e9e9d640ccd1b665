/** Gives up to `limit` entries of the partition with this base, in order, from past `after`. */
type ReadPartition<Entry> = (base: string, after: Entry | undefined, limit: number) => Promise<Entry[]>;

/**
 * The first `limit` entries of all partitions together. Ids are spread evenly, so each partition is asked for
 * somewhat more than its share, and again only if all of that made the page.
 */
export async function mergePartitions<Entry>(
  bases: readonly string[],
  limit: number,
  compare: (a: Entry, b: Entry) => number,
  read: ReadPartition<Entry>,
): Promise<Entry[]> {
  const share = Math.min(limit, Math.ceil((2 * limit) / bases.length) + 3);
  const shares = await Promise.all(bases.map((base) => read(base, undefined, share)));
  const page = shares.flat().sort(compare).slice(0, limit);
  const rests = bases.map((base, index) => {
    const last = shares[index]?.[share - 1];
    const room = last === undefined || !page.includes(last) ? 0 : limit - 1 - page.indexOf(last);
    return room > 0 ? read(base, last, room) : [];
  });
  return [...page, ...(await Promise.all(rests)).flat()].sort(compare).slice(0, limit);
}
