import { z } from 'zod';
import { isJsonObject, type JsonObject } from '../protocol/json.ts';
import type { Form } from '../protocol/suspension.ts';
import { toSchema } from '../tools/schema.ts';

export const isBlank = (answer: unknown): boolean =>
  answer === null || answer === '' || (Array.isArray(answer) && answer.length === 0);

const valuesOf = ({ options = [] }: Form): unknown[] =>
  options.map((option) => (typeof option === 'string' ? option : option.value));

/** The kind of value that a form asks for. */
export function schemaOfForm(form: Form): JsonObject {
  const option = { type: 'string', enum: valuesOf(form) };
  return {
    confirm: { type: 'boolean' },
    text: { type: 'string' },
    number: { type: 'number' },
    select: option,
    multiselect: { type: 'array', items: option },
  }[form.type];
}

/** Why `answer` does not fit the form, if it does not. */
export function faultInAnswer(form: Form, answer: unknown): string | undefined {
  const { type, required = true } = form;
  if (isBlank(answer)) return required ? 'the form needs an answer' : undefined;

  const values = valuesOf(form);
  const isSelection = (list: unknown[]) =>
    list.every((value) => values.includes(value)) && new Set(list).size === list.length;
  const [fits, expected] = {
    confirm: [typeof answer === 'boolean', 'true or false'],
    text: [typeof answer === 'string', 'text'],
    number: [Number.isFinite(answer), 'a number'],
    select: [values.includes(answer), `one of ${JSON.stringify(values)}`],
    multiselect: [
      Array.isArray(answer) && isSelection(answer),
      `a list of different values from ${JSON.stringify(values)}`,
    ],
  }[type];
  return fits ? undefined : `the form expects ${expected}`;
}

const FORMATS = new Map<unknown, [() => z.ZodType, string]>([
  ['email', [() => z.email({ pattern: z.regexes.unicodeEmail }), 'an email address']],
  ['uri', [() => z.url(), 'a URL']],
  ['date', [() => z.iso.date(), 'a date such as 2030-01-31']],
  ['date-time', [() => z.iso.datetime({ offset: true }), 'a time such as 2030-01-31T09:00:00Z']],
]);

/** Why `answer` does not fit what a tool has asked for. Formats count, since the tool would fail the call for one. */
export async function faultInReply(schema: JsonObject, answer: unknown): Promise<string | undefined> {
  const checked = await toSchema(schema).check(answer);
  if (!checked.ok) return checked.problem;
  if (!isJsonObject(answer) || !isJsonObject(schema.properties)) return undefined;
  for (const [name, value] of Object.entries(answer)) {
    const property = schema.properties[name];
    const [format, expected] = (isJsonObject(property) && FORMATS.get(property.format)) || [];
    if (format?.().safeParse(value).success === false) return `${name}: must be ${expected}`;
  }
  return undefined;
}
