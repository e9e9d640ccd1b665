import { type Reading, readJson, readNumber } from '../../client/review/reading.ts';
import { readableJson } from '../../src/protocol/hidden-characters.ts';
import { isJsonObject } from '../../src/protocol/json.ts';
import { type InputType, indexAmong, inputFor, memberOf, type Shape, shapeOf } from './shape.ts';

/* A draft is the value itself, with a `Typed` wherever the person has typed. So what they leave alone stays exact. */

export class Typed {
  readonly type: InputType;
  /** A choice's text is its index. */
  readonly text: string;

  constructor(type: InputType, text: string) {
    this.type = type;
    this.text = text;
  }
}

export type Path = (string | number)[];

interface Slot {
  path: Path;
  label: string;
  isRequired: boolean;
}

export interface Field extends Slot {
  description?: string;
  type: InputType;
  choices: unknown[];
  titles: unknown[];
  /** Whether it can be left blank. */
  isOptional: boolean;
  isTyped: boolean;
  text: string;
  /** `undefined` where it is left out, and the text as typed where that has a `problem`. */
  value: unknown;
  problem?: string;
  /** The members or elements of an object or a list that is not left out. */
  parts?: Field[];
}

/** Deeper than this, a phone has no room for the inputs. */
const DEEPEST = 5;
const LONGEST_LIST = 100;

export function fieldOf(root: unknown, given: unknown, draft: unknown, slot: Slot): Field {
  const isTyped = draft instanceof Typed;
  // A choice without a schema can only have been one between yes and no.
  const shape = shapeOf(given, root, isTyped && draft.type === 'choice' ? true : draft);
  const { title, description } = shape.schema;
  const type = isTyped ? draft.type : fittingInput(shape, draft, slot.path);
  const field = {
    ...slot,
    label: typeof title === 'string' && typeof slot.path.at(-1) === 'string' ? title : slot.label,
    description: typeof description === 'string' ? description : undefined,
    type,
    choices: shape.choices,
    titles: shape.titles,
    isOptional: !slot.isRequired || shape.isNullable,
    isTyped,
    text: '',
  };
  const blank = { ...field, value: slot.isRequired && shape.isNullable ? null : undefined };
  if (type === 'object' || type === 'list') {
    if (draft === null) return { ...field, value: null };
    if (draft === undefined && field.isOptional) return blank;
    return { ...field, ...(type === 'list' ? elementsOf : membersOf)(root, shape, draft, field) };
  }
  if (!isTyped && draft !== undefined) return { ...field, text: textOf(field, draft), value: draft };
  const text = isTyped ? draft.text : '';
  if ((type === 'text' ? text : text.trim()) === '')
    return { ...blank, text, problem: field.isOptional ? undefined : 'This needs a value.' };
  const reading = read(field, text);
  return { ...field, text, value: text, ...reading };
}

function fittingInput(shape: Shape, draft: unknown, path: Path): InputType {
  const type = inputFor(shape, draft);
  const isTooLarge = path.length >= DEEPEST || (Array.isArray(draft) && draft.length > LONGEST_LIST);
  return (type === 'object' || type === 'list') && isTooLarge ? 'json' : type;
}

function membersOf(root: unknown, { schema }: Shape, draft: unknown, { path }: Slot) {
  const required = Array.isArray(schema.required) ? schema.required : [];
  const names = [schema.properties, draft].flatMap((holder) =>
    isJsonObject(holder) ? Object.keys(holder) : [],
  );
  const parts = [...new Set(names)].map((name) => {
    const slot = { path: [...path, name], label: name, isRequired: required.includes(name) };
    return fieldOf(
      root,
      memberOf(schema.properties, name) ?? schema.additionalProperties,
      memberOf(draft, name),
      slot,
    );
  });
  const given = parts.filter(({ value }) => value !== undefined);
  return { parts, value: Object.fromEntries(given.map((part) => [part.path.at(-1), part.value])) };
}

function elementsOf(root: unknown, { schema }: Shape, draft: unknown, { path, label }: Slot) {
  const parts = (Array.isArray(draft) ? draft : []).map((element, index) =>
    fieldOf(root, schema.items, element, {
      path: [...path, index],
      label: `${label} ${index + 1}`,
      isRequired: true,
    }),
  );
  return { parts, value: parts.map(({ value }) => value) };
}

function textOf({ type, choices }: Pick<Field, 'type' | 'choices'>, value: unknown): string {
  if (type === 'json') return readableJson(value);
  if (value === null) return '';
  return String(type === 'choice' ? indexAmong(choices, value) : value);
}

function read({ type, choices }: Pick<Field, 'type' | 'choices'>, text: string): Reading {
  if (type === 'number') return readNumber(text);
  if (type === 'json') return readJson(text);
  return { value: type === 'choice' ? choices[Number(text)] : text };
}

export const faultsIn = (field: Field): Field[] =>
  field.problem ? [field] : (field.parts?.flatMap(faultsIn) ?? []);

/** The draft with the part at `path` changed. */
export function changed(draft: unknown, [step, ...rest]: Path, change: (part: unknown) => unknown): unknown {
  if (step === undefined) return change(draft);
  const part = changed(memberOf(draft, step), rest, change);
  return Array.isArray(draft) ? draft.with(Number(step), part) : { ...(draft as object), [step]: part };
}
