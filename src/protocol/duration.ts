import { z } from 'zod';

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION = /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d)$/;

export const DURATION_HINT = 'expected a duration with a unit, such as 500ms, 30s, 5m, 1h or 7d';

/** Milliseconds in `30s`, `5m` and the like. A bare number is refused, as its unit would be a guess. */
export function parseDuration(text: string): number | undefined {
  const match = DURATION.exec(text.trim());
  if (match) return Math.round(Number(match[1]) * UNIT_MS[match[2] as keyof typeof UNIT_MS]);
  return text.trim() === '0' ? 0 : undefined;
}

/** In the largest unit that needs no fraction. */
export function formatDuration(ms: number): string {
  const [unit, size] = Object.entries(UNIT_MS).findLast(([, each]) => ms % each === 0) ?? ['ms', 1];
  return `${ms / size}${unit}`;
}

export const durationText = z
  .string({ error: DURATION_HINT })
  .refine((text) => parseDuration(text) !== undefined, DURATION_HINT);

/** Reads a duration and gives milliseconds. */
export const duration = durationText.transform((text) => parseDuration(text) ?? 0);
