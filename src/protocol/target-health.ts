import { z } from 'zod';

/** One target, as `GET /v1/providers` shows it. Times are in seconds since the epoch. */
export const targetHealth = z.object({
  id: z.string(),
  provider: z.string(),
  model: z.string(),
  state: z.enum(['healthy', 'cooling_down', 'probing']),
  cooldown: z.object({ until: z.int(), reason: z.string() }).nullable(),
  in_flight: z.int(),
  requests: z.int(),
  errors: z.int(),
  last_error: z.object({ kind: z.string(), at: z.int() }).nullable(),
  latency_ms: z.object({ average: z.int(), p50: z.int(), p99: z.int() }).nullable(),
  tokens_per_second: z.int().nullable(),
  series: z.array(
    z.object({ at: z.int(), requests: z.int(), errors: z.int(), latency_ms: z.int().nullable() }),
  ),
});

export type TargetHealth = z.infer<typeof targetHealth>;
