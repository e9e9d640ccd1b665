import { matchesWildcard } from '../protocol/wildcard.ts';

/** The known names that `written` may be a slip for, the closest first. */
export function nearMisses(written: string, known: Iterable<string>): string[] {
  const wanted = simplify(written);
  const mostEdits = Math.max(1, Math.floor(wanted.length / 4));
  return [...known]
    .map((name) => ({ name, edits: editDistance(wanted, simplify(name)) }))
    .filter(({ edits }) => edits <= mostEdits)
    .sort((a, b) => a.edits - b.edits)
    .map(({ name }) => name);
}

/** The near misses that are evidence of a slip by themselves: `y` is one edit from `x`, and no typo of it. */
export function likelyMeant(written: string, known: Iterable<string>): string[] {
  const letters = (name: string) => [...simplify(name)].sort().join('');
  return nearMisses(written, known).filter(
    (name) => Math.max(written.length, name.length) > 2 || letters(name) === letters(written),
  );
}

/** The tools that a name which is no tool's was meant for: by a slip, as a pattern, or with its toolset in front. */
export function toolsMeantBy(written: string, tools: readonly string[]): string[] {
  const slips = likelyMeant(written.split(/[./:]|__/).at(-1) ?? written, tools);
  return [
    ...new Set([
      ...likelyMeant(written, tools),
      ...slips,
      ...tools.filter((tool) => matchesWildcard(written, tool)),
    ]),
  ];
}

/** `; did you mean "port"?` when a known name is close to what was written, else nothing. */
export function didYouMean(written: string, known: Iterable<string>): string {
  const [best] = nearMisses(written, known);
  return best === undefined ? '' : `; did you mean "${best}"?`;
}

/** A suggestion if there is one, else the whole choice. */
export function suggestOrList(written: string, known: readonly string[]): string {
  return didYouMean(written, known) || (known.length > 0 ? `; expected one of ${known.join(', ')}` : '');
}

const simplify = (name: string) =>
  name
    .slice(0, 100)
    .toLowerCase()
    .replace(/[\s_-]/g, '');

// Swapping two neighbours counts as one edit, as it is the commonest typo.
function editDistance(a: string, b: string): number {
  const rows: number[][] = [];
  const at = (i: number, j: number) => (i === 0 || j === 0 ? i + j : (rows[i]?.[j] ?? 0));
  for (let i = 1; i <= a.length; i++) {
    const row: number[] = [];
    rows[i] = row;
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        at(i - 1, j) + 1,
        at(i, j - 1) + 1,
        at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]),
        swapped ? at(i - 2, j - 2) + 1 : Number.POSITIVE_INFINITY,
      );
    }
  }
  return at(a.length, b.length);
}
