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

export const isKnownEffort = (effort: string) => EFFORTS.includes(effort);
