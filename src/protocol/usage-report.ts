import { z } from 'zod';

export const DIMENSIONS = ['key', 'provider', 'model', 'user'] as const;
export type Dimension = (typeof DIMENSIONS)[number];

/** Stands for the users, or the models, that found no place in a day's table. */
export const OVERFLOW = '(other)';

export const DAY_MS = 86_400_000;
export const MOST_ROWS_IN_A_PAGE = 10_000;

/** Days are counted from the epoch, in UTC. */
export const dayOf = (ms: number): number => Math.floor(ms / DAY_MS);
export const dateOf = (day: number): string => new Date(day * DAY_MS).toISOString().slice(0, 10);

/** Stored rows hold these by position, so a new one goes last. */
const figures = z.object({
  requests: z.int(),
  attempts: z.int(),
  failed_attempts: z.int(),
  input_tokens: z.int(),
  cached_tokens: z.int(),
  output_tokens: z.int(),
  reasoning_tokens: z.int(),
  discarded_input_tokens: z.int(),
  discarded_output_tokens: z.int(),
  /** In USD, as far as it is known. `null` in place of a zero that is not sure. */
  cost: z.number().nullable(),
  unpriced_attempts: z.int(),
  unreported_attempts: z.int(),
});

export const FIGURES = figures.keyof().options;
export type Figure = (typeof FIGURES)[number];

/** It has only the groups that were asked for. */
export const usageRow = z.object({
  id: z.string(),
  object: z.literal('usage'),
  day: z.iso.date().optional(),
  key: z.string().optional(),
  provider: z.string().optional(),
  model: z.string().optional(),
  user: z.string().nullable().optional(),
  ...figures.shape,
});

export type UsageRow = z.infer<typeof usageRow>;

export interface UsagePage {
  data: UsageRow[];
  last_id: string | null;
  has_more: boolean;
  /** The first and the last day that the query covers. */
  since: string;
  until: string;
}
