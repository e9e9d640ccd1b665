import { z } from 'zod';
import { textOf } from '../protocol/content.ts';
import { canonicalJson, isJsonObject } from '../protocol/json.ts';
import type { SuspendedCall } from '../protocol/suspension.ts';
import { exactJsonIn } from '../tools/json-answer.ts';
import { contentParts } from '../tools/model-output.ts';
import { shapeOf } from '../tools/schema-shape.ts';
import { allowsText } from '../tools/shape.ts';
import type { Checked } from '../tools/tool.ts';
import { isBlank, schemaOfForm } from './form-answer.ts';

const yesOrNo = z.strictObject({ approved: z.boolean() });

export const isConfirm = ({ form }: SuspendedCall): boolean => form?.type === 'confirm';

/**
 * The value that an `output` stands for. An input item can only carry text or content parts, so where the
 * call wants no text, text is read as JSON. Whether the value fits is checked against the tool.
 */
export function readAnswer(call: SuspendedCall, output: unknown): Checked {
  if (call.kind === 'client') return { ok: true, value: output };
  const reading = read(call, output);
  const wrapped = reading.ok && isConfirm(call) ? yesOrNo.safeParse(reading.value).data : undefined;
  return wrapped ? { ok: true, value: wrapped.approved } : reading;
}

function read({ form, output_schema }: SuspendedCall, output: unknown): Checked {
  const content = contentOf(output);
  if (!content) return { ok: true, value: output };
  const { text, hasMedia } = content;
  const wanted = shapeOf(form ? schemaOfForm(form) : (output_schema ?? {}));
  const value = exactJsonIn(text);
  if (allowsText(wanted, text)) return { ok: true, value: hasMedia ? output : text };
  if (Array.isArray(output) && !form && wanted.types.includes('array') && value === undefined)
    return { ok: true, value: output };
  // A hook takes whatever it is given, and would find no refusal in these.
  if (value === undefined && text.trimStart().startsWith('{'))
    return { ok: false, problem: '`output` begins as JSON, but is not valid or has too long a number' };
  if (hasMedia && (isJsonObject(value) || typeof value === 'boolean'))
    return { ok: false, problem: 'an `output` in JSON cannot come with an image or a file' };
  if (hasMedia) return { ok: true, value: output };
  if (form && text === '') return { ok: true, value: null };
  return { ok: true, value: value === undefined ? text : value };
}

function contentOf(output: unknown): { text: string; hasMedia: boolean } | undefined {
  if (typeof output === 'string') return { text: output, hasMedia: false };
  const parts = contentParts.safeParse(output).data;
  return parts && { text: textOf(parts), hasMedia: parts.some(({ type }) => !type.endsWith('_text')) };
}

/** Whether two outputs say the same, where one may be the other as text, as JSON text or as content parts. */
export function isSameAnswer({ form }: SuspendedCall, first: unknown, second: unknown): boolean {
  const [a, b] = [first, second].map((output) => {
    const content = contentOf(output);
    return content && !content.hasMedia ? content.text : output;
  });
  if (form && isBlank(a) && isBlank(b)) return true;
  // Two texts that differ are two answers, even `1` and `1.0`, unless they spell one object or list.
  const meaning = (side: unknown, other: unknown) => {
    const value = typeof side === 'string' && !form ? exactJsonIn(side) : undefined;
    return value !== undefined && (typeof other !== 'string' || typeof value === 'object') ? value : side;
  };
  return canonicalJson(meaning(a, b)) === canonicalJson(meaning(b, a));
}
