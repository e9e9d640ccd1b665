import { canonicalJson, type JsonObject } from '../../../src/protocol/json.ts';
import { type Setting, settingsIn, valueAt } from './optional-settings.ts';

const BY_PRESENCE = new Set([
  ...['tools', 'tool_config', 'response_format', 'format', 'response_mime_type'],
  ...['reasoning', 'thinking', 'thinking_config'],
]);
const BY_VALUE = new Set([
  ...['reasoning_effort', 'effort', 'type', 'thinking_level', 'thinking_budget', 'chat_template_kwargs'],
  ...['tool_choice', 'service_tier'],
]);

/**
 * A provider may refuse a setting only beside reasoning, tools or a format, and not say so. So a refusal tells only of
 * requests that have as much of those as the refused one had.
 */
export function inLikeCircumstances(refused: Setting, body: JsonObject): (next: JsonObject) => boolean {
  const others = settingsIn(body).filter(({ path }) => !overlap(path, refused.path));
  const present = others.filter(({ name }) => BY_PRESENCE.has(name)).map(({ path }) => path);
  const valued = others
    .filter(({ name }) => BY_VALUE.has(name))
    .map(({ path, value }) => ({ path, json: canonicalJson(value) }));
  return (next) =>
    present.every((path) => valueAt(next, path) !== undefined) &&
    valued.every(({ path, json }) => canonicalJson(valueAt(next, path)) === json);
}

const overlap = (a: readonly string[], b: readonly string[]) =>
  a.slice(0, b.length).every((key, index) => key === b[index]);
