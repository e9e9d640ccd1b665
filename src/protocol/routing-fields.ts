import { z } from 'zod';
import { jsonObject } from './content.ts';

const names = z.array(z.string()).max(64);
const sortKey = z.enum(['price', 'throughput', 'latency']);
const threshold = z.union([z.number(), z.partialRecord(z.enum(['p50', 'p75', 'p90', 'p99']), z.number())]);
const price = z.union([z.number(), z.string().regex(/^\d+(\.\d+)?$/)]);

export const strategy = z.enum(['priority', 'round_robin', 'least_latency']);
export const complexity = z.enum(['low', 'medium', 'high']);

/** The request fields that choose a target. Unknown keys are refused: a misspelt filter must not be ignored. */
export const routingFields = z.object({
  model: z.string().min(1).optional(),
  models: names.optional(),
  provider: z
    .strictObject({
      routing: z
        .strictObject({
          type: strategy.optional(),
          providers: names.optional(),
          primary_factor: z.enum(['cost', 'speed', 'quality']).optional(),
        })
        .optional(),
      fallback: z.union([z.boolean(), z.string()]).optional(),
      order: names.optional(),
      only: names.optional(),
      ignore: names.optional(),
      allow_fallbacks: z.boolean().optional(),
      require_parameters: z.boolean().optional(),
      data_collection: z.enum(['allow', 'deny']).optional(),
      quantizations: names.optional(),
      sort: z
        .union([sortKey, z.strictObject({ by: sortKey, partition: z.enum(['model', 'none']).optional() })])
        .optional(),
      max_price: z
        .partialRecord(z.enum(['prompt', 'completion', 'request', 'image', 'audio']), price)
        .optional(),
      preferred_min_throughput: threshold.optional(),
      preferred_max_latency: threshold.optional(),
    })
    .optional(),
  model_routing_config: z
    .strictObject({
      available_models: names.optional(),
      preference: z.string().optional(),
      additional_properties: jsonObject.optional(),
      task_info: z
        .strictObject({
          task_type: z.string().optional(),
          complexity: complexity.optional(),
          additional_properties: jsonObject.optional(),
        })
        .optional(),
    })
    .optional(),
});

export type RoutingFields = z.infer<typeof routingFields>;
export type Strategy = z.infer<typeof strategy>;
export type ProviderPreferences = NonNullable<RoutingFields['provider']>;
export type TaskInfo = NonNullable<NonNullable<RoutingFields['model_routing_config']>['task_info']>;
