import { isJsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { isBlank } from './fit-content.ts';

/** An earlier call's arguments as a JSON object. Servers refuse any other, such as those cut by a token limit. */
export function objectArguments(text: string, warnings: Set<string>): string {
  if (isJsonObject(tryParseJson(text))) return text;
  if (isBlank(text)) return '{}';
  warnings.add("An earlier call's arguments are no JSON object; they were passed as `unparsed_arguments`.");
  return JSON.stringify({ unparsed_arguments: text });
}
