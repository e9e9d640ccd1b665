import { z } from 'zod';
import { duration } from '../../protocol/duration.ts';
import { DAY_MS } from '../../protocol/usage-report.ts';
import { numeric } from './values.ts';

export const usageSection = z.strictObject({
  retention: duration.refine((ms) => ms >= DAY_MS, 'expected a day or more, such as 400d').prefault('400d'),
  /** How many users a tenant's day tells apart. */
  max_users: numeric(z.int().min(0).max(10_000)).default(1000),
});

export type UsageSettings = z.output<typeof usageSection>;
