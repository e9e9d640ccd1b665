import { useEffect, useRef, useState } from 'preact/hooks';
import type { Request } from '../state/open-request.ts';

/** `isGone` once the gateway no longer lists it. */
export type SteadyRow = Request & { isGone?: boolean };
export type SteadyRows = ReturnType<typeof useSteadyRows>;

/**
 * The rows to show. While the pointer is on them none moves: those that leave keep their place, and those that would
 * push others down wait. The open row and the one with the focus always keep theirs. Another `key` starts afresh.
 */
export function useSteadyRows(key: string, listed: Request[], openId: string) {
  const [isPointedAt, setPointedAt] = useState(false);
  const last = useRef<{ key: string; rows: SteadyRow[] }>({ key, rows: [] });
  // A pointer that was left lying there must not stop the list for someone who goes on by keyboard.
  useEffect(() => {
    const release = () => setPointedAt(false);
    addEventListener('keydown', release);
    return () => removeEventListener('keydown', release);
  }, []);

  const before = last.current.key === key ? last.current.rows : [];
  const focusedId = document.activeElement?.closest<HTMLElement>('[data-row]')?.dataset.row;
  const rows = isPointedAt ? unmoved(before, listed) : keeping([openId, focusedId], before, listed);
  last.current = { key, rows };
  const heldBack = listed.length - rows.filter(({ isGone }) => !isGone).length;
  return { rows, heldBack, setPointedAt };
}

function unmoved(before: SteadyRow[], listed: Request[]): SteadyRow[] {
  const byId = new Map(listed.map((row) => [row.entry.id, row]));
  const shown = new Set(before.map(({ entry }) => entry.id));
  const below = listed.slice(listed.findLastIndex(({ entry }) => shown.has(entry.id)) + 1);
  return [...before.map((row) => byId.get(row.entry.id) ?? { ...row, isGone: true }), ...below];
}

function keeping(ids: (string | undefined)[], before: SteadyRow[], listed: Request[]): SteadyRow[] {
  const rows: SteadyRow[] = [...listed];
  const placeOf = ({ entry: { id } }: Request) => rows.findIndex(({ entry }) => entry.id === id);
  for (const [index, row] of before.entries()) {
    if (!ids.includes(row.entry.id) || placeOf(row) !== -1) continue;
    const above = before.slice(0, index).findLast((other) => placeOf(other) !== -1);
    rows.splice(above ? placeOf(above) + 1 : 0, 0, { ...row, isGone: true });
  }
  return rows;
}
