import type { ChatCompletionCreateParamsBase } from 'openai/resources/chat/completions';
import { askForFormat, type TextFormat } from '../parameters/format-instruction.ts';
import type { ChatCapabilities } from './models.ts';

interface ResponseFormat extends Pick<ChatCompletionCreateParamsBase, 'response_format'> {
  /** Added to the system text. */
  hint?: string;
}

export function toResponseFormat(
  format: TextFormat | undefined,
  can: ChatCapabilities,
  warnings: string[],
): ResponseFormat {
  if (!format || format.type === 'text') return {};
  if (can.response_format === 'none') return { hint: askForFormat(format, warnings) };
  if (can.response_format === 'json_object') {
    // Such servers refuse a prompt that does not mention JSON, so even an enforced format is asked for.
    const hint = askForFormat(format, format.type === 'json_object' ? [] : warnings);
    return { response_format: { type: 'json_object' }, hint };
  }
  if (format.type === 'json_object') return { response_format: { type: 'json_object' } };
  const { name = 'response', description, schema, strict } = format;
  return { response_format: { type: 'json_schema', json_schema: { name, description, schema, strict } } };
}
