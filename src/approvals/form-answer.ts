import type { JsonObject } from '../protocol/json.ts';
import type { Form } from '../protocol/suspension.ts';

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
