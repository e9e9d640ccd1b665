import type { ChatCompletionCreateParamsBase } from 'openai/resources/chat/completions';
import { askForFormat, type TextFormat } from '../parameters/format-instruction.ts';
import { strictWherePossible } from '../parameters/strict-schema.ts';
import type { ChatCapabilities } from './models.ts';

const ANY_OBJECT = { name: 'response', schema: { type: 'object' } };

interface ResponseFormat extends Pick<ChatCompletionCreateParamsBase, 'response_format'> {
  /** Added to the system text. */
  hint?: string;
}

export function toResponseFormat(
  format: TextFormat | undefined,
  can: ChatCapabilities,
  hasTools: boolean,
  warnings: string[],
): ResponseFormat {
  if (!format || format.type === 'text') return {};
  // A server that does not refuse the pair holds the model to the format, so that it can never call.
  if (can.response_format === 'none' || (hasTools && !can.mixed_tools))
    return { hint: askForFormat(format, warnings) };
  if (can.response_format === 'json_object') {
    // Such servers refuse a prompt that does not mention JSON, so even an enforced format is asked for.
    const hint = askForFormat(format, format.type === 'json_object' ? [] : warnings);
    return { response_format: { type: 'json_object' }, hint };
  }

  const hint = can.format_in_words ? askForFormat(format, []) : undefined;
  if (format.type === 'json_object') {
    if (can.response_format === 'json_schema') return { response_format: { type: 'json_object' }, hint };
    return { response_format: { type: 'json_schema', json_schema: ANY_OBJECT }, hint };
  }
  const { description, schema } = format;
  const name = format.name?.replace(/[^\w-]/g, '_').slice(0, 64) || 'response';
  const strict = can.strict_subset
    ? strictWherePossible('text.format', schema, format.strict, warnings)
    : format.strict;
  return {
    response_format: { type: 'json_schema', json_schema: { name, description, schema, strict } },
    hint,
  };
}
