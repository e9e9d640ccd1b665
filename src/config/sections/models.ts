import { z } from 'zod';
import { duration } from '../../protocol/duration.ts';
import { stopWhen } from '../../protocol/request.ts';
import { complexity, strategy } from '../../protocol/routing-fields.ts';
import { clientTools } from './toolsets.ts';
import { count, flag, numeric } from './values.ts';

const usdPerMillion = numeric(z.number().min(0));

const target = z.preprocess(
  (value) => (typeof value === 'string' ? { model: value } : value),
  z.strictObject({
    model: z.string(),
    weight: numeric(z.number().positive()).default(1),
    quality: numeric(z.number().min(0).max(10)).optional(),
    price: z
      .strictObject({
        input: usdPerMillion,
        output: usdPerMillion,
        cached_input: usdPerMillion.optional(),
        cache_write: usdPerMillion.optional(),
        cache_write_1h: usdPerMillion.optional(),
        /** USD per thousand searches. */
        web_search: numeric(z.number().min(0)).optional(),
      })
      .optional(),
    context_window: count.optional(),
    /** For embeddings: the model's name at the other targets, where this provider has another for it. */
    same_as: z.string().min(1).optional(),
  }),
);

export const aliasSection = z.strictObject({
  strategy: strategy.default('priority'),
  targets: z.array(target).min(1),
  hedge_after: duration.optional(),
  toolsets: z.array(z.string()).default([]),
  hold: duration.optional(),
  client_tools: clientTools.optional(),
  stop_when: stopWhen.optional(),
});

const rule = z.strictObject({
  task_type: z.string().optional(),
  complexity: complexity.optional(),
  when: z.string().optional(),
  models: z.array(z.string()).min(1),
});

export const routingSection = z.strictObject({
  /** Whether a conversation prefers the target that served it. */
  sticky: flag.default(true),
  /** Whether a request that one target refuses on policy goes to the next. */
  fallback_on_content_filter: flag.default(false),
  /** For a target that failed when no other is left. */
  retry: z
    .strictObject({
      attempts: numeric(z.int().min(0)).default(1),
      backoff: duration.prefault('200ms'),
      max_wait: duration.prefault('2s'),
      deadline: duration.prefault('30s'),
    })
    .prefault({}),
  breaker: z
    .strictObject({
      failures: count.default(5),
      cooldown: duration.prefault('10s'),
      max_cooldown: duration.prefault('5m'),
    })
    .prefault({}),
  rules: z.array(rule).default([]),
});

export type AliasConfig = z.output<typeof aliasSection>;
export type TargetConfig = z.output<typeof target>;
export type RoutingConfig = z.output<typeof routingSection>;
