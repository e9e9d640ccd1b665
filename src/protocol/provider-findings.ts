import { z } from 'zod';
import { jsonObject } from './content.ts';
import { isJsonObject, type JsonObject } from './json.ts';

/** The fields of a response that only a Responses provider can fill in. They are passed on unread. */
export const providerFindings = z.object({
  access_programs: jsonObject.nullish(),
  image: jsonObject.optional(),
  moderation: jsonObject.optional(),
  tool_usage: jsonObject.optional(),
});

export type ProviderFindings = z.infer<typeof providerFindings>;

/** Over several steps the last one's hold, but counts add up and a flag stays. */
export function addFindings(response: ProviderFindings, step: ProviderFindings): void {
  const { moderation, tool_usage } = response;
  Object.assign(response, step);
  if (tool_usage && step.tool_usage) response.tool_usage = addCounts(tool_usage, step.tool_usage);
  for (const [side, result] of Object.entries(moderation ?? {}))
    if (isJsonObject(result) && result.flagged)
      response.moderation = { ...response.moderation, [side]: result };
}

function addCounts(earlier: JsonObject, later: JsonObject): JsonObject {
  const sums = Object.entries(later).map(([name, count]) => {
    const before = earlier[name];
    if (typeof before === 'number' && typeof count === 'number') return [name, before + count];
    return [name, isJsonObject(before) && isJsonObject(count) ? addCounts(before, count) : count];
  });
  return { ...earlier, ...Object.fromEntries(sums) };
}
