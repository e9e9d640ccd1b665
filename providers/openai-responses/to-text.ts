import type { JsonObject } from '../../src/protocol/json.ts';
import type { ModelParameters } from '../../src/protocol/request.ts';
import { createToolNamer } from '../history/stable-names.ts';
import { strictWherePossible } from '../parameters/strict-schema.ts';
import type { ResponsesCapabilities } from './models.ts';
import { TOOL_NAME } from './to-tools.ts';

type Text = ModelParameters['text'];

/** A format's name follows the rule for a tool's. */
export function toText(text: Text, can: ResponsesCapabilities, warnings: string[]): Text {
  const format = text?.format;
  if (format?.type !== 'json_schema') return text;
  const name = createToolNamer(TOOL_NAME)(format.name || 'response');
  const strict = can.strict_subset
    ? strictWherePossible('text.format', format.schema, format.strict, warnings)
    : format.strict;
  return { ...text, format: { ...format, name, strict } };
}

const ASK_FOR_JSON = { type: 'message', role: 'developer', content: 'Answer in JSON.' };

/** OpenAI refuses JSON mode unless a message has the word. The instructions do not count. */
export function withJsonAskedFor(input: JsonObject[], text: Text, can: ResponsesCapabilities): JsonObject[] {
  if (!can.openai_checks || text?.format?.type !== 'json_object') return input;
  const hasWord = (part: JsonObject) => /json/i.test(String(part.text ?? ''));
  const isAsked = input.some(({ role, content }) => role && Array.isArray(content) && content.some(hasWord));
  return isAsked ? input : [ASK_FOR_JSON, ...input];
}
