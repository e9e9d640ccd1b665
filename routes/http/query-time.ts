import { z } from 'zod';
import { toSeconds } from '../../src/protocol/clock.ts';

const HINT =
  'expected Unix seconds, a date such as 2026-03-01, or a time with its zone such as 2026-03-01T09:30:00Z';
const DAY_SECONDS = 86_400;

const isoDate = z.iso.date();
const isoTime = z.iso.datetime({ offset: true });

function secondsOf(text: string, secondOfDay: number): number | undefined {
  // More digits would be milliseconds.
  if (/^\d{1,11}(\.\d+)?$/.test(text)) return Math.floor(Number(text));
  if (isoDate.safeParse(text).success) return toSeconds(Date.parse(text)) + secondOfDay;
  // A `+` that was not encoded arrives as a space, and ISO 8601 lets the seconds be left out.
  const time = text.replace(/ (?=\d\d:\d\d$)/, '+').replace(/T\d\d:\d\d(?!:)/, '$&:00');
  return isoTime.safeParse(time).success ? toSeconds(Date.parse(time)) : undefined;
}

const timeAt = (secondOfDay: number) =>
  z
    .string()
    .refine((text) => secondsOf(text, secondOfDay) !== undefined, HINT)
    .transform((text) => Math.max(secondsOf(text, secondOfDay) ?? 0, 0))
    .optional();

/** Gives Unix seconds. Both ends are included, and a date stands for the whole of that day in UTC. */
export const periodQuery = { since: timeAt(0), until: timeAt(DAY_SECONDS - 1) };

/** A period that is the wrong way round would pass for one in which nothing happened. */
export const periodInOrder = z.refine<{ since?: number; until?: number }>(
  ({ since = 0, until = since }) => since <= until,
  { path: ['since'], error: 'it is later than `until`' },
);
