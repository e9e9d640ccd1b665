/*
 * A ranked label is `#NAME#RANK`. It puts its record in a list that `listRanked` gives by rank, and then by id.
 * No other label starts with `#`.
 */

/** Few enough that Redis's scores and Lua's numbers hold it exactly. */
export const DIGITS = 13;
export const LAST_RANK = 10 ** DIGITS - 1;

/** What all labels of one ranked list start with. */
export const rankedPrefix = (name: string): string => `#${name.replace(/[%#]/g, encodeURIComponent)}#`;

/** A rank is a whole number from 0 to `LAST_RANK`. */
export const rankedLabel = (name: string, rank: number): string =>
  rankedPrefix(name) + `${rank}`.padStart(DIGITS, '0');

export const isRankedPrefix = (label: string): boolean => /^#[^#]*#$/.test(label);
