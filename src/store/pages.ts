import type { Holding } from './contents.ts';

/** A table's holdings, a page at a time. `pageAfter` gets the last row of the page before. */
export async function* pagesOf<Row>(
  pageAfter: (last?: Row) => Promise<Row[]>,
  toHolding: (row: Row) => Holding,
): AsyncIterable<Holding[]> {
  for (let rows = await pageAfter(); rows.length > 0; rows = await pageAfter(rows.at(-1))) {
    yield rows.map(toHolding);
  }
}
