import type { ModelParameters } from '../../src/protocol/request.ts';

export type TextFormat = NonNullable<NonNullable<ModelParameters['text']>['format']>;

/** Asks in words for a format that the target cannot enforce, and says so. */
export function askForFormat(format: TextFormat | undefined, warnings: string[]): string | undefined {
  if (!format || format.type === 'text') return undefined;
  warnings.push(`text.format ${format.type} cannot be enforced here; the model was asked for it in words.`);
  const request = 'Give your final answer as one JSON object, with no code fence and no other text.';
  if (format.type === 'json_object') return request;
  return `${request} It must fit this JSON Schema: ${JSON.stringify(format.schema)}`;
}
