import { z } from 'zod';
import { jsonObject } from '../../../src/protocol/content.ts';

export const cacheControl = z.object({ type: z.literal('ephemeral'), ttl: z.enum(['5m', '1h']).nullish() });
export const markable = { cache_control: cacheControl.nullish() };

const clientTool = z.object({
  type: z.literal('custom').nullish(),
  name: z.string().min(1),
  description: z.string().nullish(),
  input_schema: jsonObject,
  strict: z.boolean().nullish(),
  defer_loading: z.boolean().nullish(),
  ...markable,
});

const domains = z.array(z.string()).nullish();
const webSearch = z.object({
  type: z.enum(['web_search_20250305', 'web_search_20260209', 'web_search_20260318']),
  name: z.literal('web_search'),
  allowed_domains: domains,
  blocked_domains: domains,
  max_uses: z.int().positive().nullish(),
  user_location: jsonObject.nullish(),
  ...markable,
});

const toolSearch = z.object({
  type: z.enum(
    ['bm25', 'regex'].flatMap((by) => [`tool_search_tool_${by}`, `tool_search_tool_${by}_20251119`]),
  ),
  name: z.string(),
  ...markable,
});

export const tool = z.discriminatedUnion('type', [clientTool, webSearch, toolSearch], {
  error: ({ code }) =>
    code === 'invalid_union'
      ? "of Anthropic's own tools only web search is offered; give the tool an input_schema"
      : undefined,
});

const parallel = { disable_parallel_tool_use: z.boolean().nullish() };
export const toolChoice = z.discriminatedUnion('type', [
  z.object({ type: z.enum(['auto', 'any', 'none']), ...parallel }),
  z.object({ type: z.literal('tool'), name: z.string(), ...parallel }),
]);

export type CacheControl = z.infer<typeof cacheControl>;
export type Tool = z.infer<typeof tool>;
export type ClientTool = z.infer<typeof clientTool>;
export type WebSearchTool = z.infer<typeof webSearch>;
