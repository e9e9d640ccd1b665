export const EFFORTS = ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'];

/** The offered effort that is closest to the one asked for; the lower of two as close. Warns of a change. */
export function nearestEffort(asked: string, offered: readonly string[], warnings: string[]) {
  if (offered.includes(asked)) return asked;
  const rank = EFFORTS.indexOf(asked);
  const distance = (effort: string) => Math.abs(EFFORTS.indexOf(effort) - rank + 0.1);
  const nearest = rank < 0 ? undefined : offered.toSorted((a, b) => distance(a) - distance(b))[0];
  const outcome = nearest ? `"${nearest}" was used` : 'it was ignored';
  warnings.push(`reasoning.effort "${asked}" is not offered by this model; ${outcome}.`);
  return nearest;
}

/** For the APIs that take an effort by name. With none listed as offered, any is passed on. */
export function offeredEffort(asked: string, offered: readonly string[], warnings: string[]) {
  // The newest models may have an effort that is newer than the gateway.
  const mayBeNewer = offered.includes('max') && !EFFORTS.includes(asked);
  if (offered.length === 0 || mayBeNewer) return asked;
  // However little reasoning was asked for, turning it off is not the nearest thing.
  const levels = asked === 'none' ? offered : offered.filter((effort) => effort !== 'none');
  return nearestEffort(asked, levels, warnings);
}
