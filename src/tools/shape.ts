export type JsonType = 'null' | 'boolean' | 'number' | 'string' | 'array' | 'object';

const JSON_TYPES: JsonType[] = ['null', 'boolean', 'number', 'string', 'array', 'object'];

/** What a schema tells of a value before there is one. It may allow more than the schema does, never less. */
export interface Shape {
  types: readonly JsonType[];
  /** The only strings that it can be, where they are listed. */
  strings?: readonly string[];
  /** The fields that it declares. */
  names: readonly string[];
  /** Gives nothing for a field that it cannot have. */
  field(name: string): Field | undefined;
  /** Any one of its items, if it is a list. */
  item(): Shape;
}

export interface Field {
  shape: Shape;
  isDeclared: boolean;
}

export const ANYTHING: Shape = {
  types: JSON_TYPES,
  names: [],
  field: () => ({ shape: ANYTHING, isDeclared: false }),
  item: () => ANYTHING,
};

export function ofTypes(...types: JsonType[]): Shape {
  return { ...ANYTHING, types, field: types.includes('object') ? ANYTHING.field : () => undefined };
}

function typeOf(value: unknown): JsonType | undefined {
  const type = value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
  return JSON_TYPES.find((known) => known === type);
}

export function ofValues(values: readonly unknown[]): Shape {
  const strings = values.filter((value) => typeof value === 'string');
  return { ...ofTypes(...distinct(values.flatMap((value) => typeOf(value) ?? []))), strings };
}

export const listOf = (item: Shape): Shape => ({ ...ofTypes('array'), item: () => item });

/** An object with these fields and no others. */
export function objectOf(fields: Record<string, Shape>): Shape {
  const field = (name: string) => {
    const shape = Object.hasOwn(fields, name) && fields[name];
    return shape ? { shape, isDeclared: true } : undefined;
  };
  return { ...ofTypes('object'), names: Object.keys(fields), field };
}

export const allowsText = ({ types, strings }: Shape, text: string): boolean =>
  types.includes('string') && (strings?.includes(text) ?? true);

/** With `declaredOnly`, a field that some of them declare is as those say, whatever the others leave open. */
export function anyOf(shapes: readonly Shape[], declaredOnly = false): Shape {
  const ofType = (type: JsonType) => shapes.filter(({ types }) => types.includes(type));
  const texts = ofType('string');
  return {
    types: distinct(shapes.flatMap(({ types }) => types)),
    strings: texts.every(({ strings }) => strings)
      ? distinct(texts.flatMap(({ strings }) => strings ?? []))
      : undefined,
    names: distinct(shapes.flatMap(({ names }) => names)),
    field: remembered((name) => {
      const fields = ofType('object').flatMap((shape) => shape.field(name) ?? []);
      if (fields.length === 0) return undefined;
      const isDeclared = fields.some((field) => field.isDeclared);
      const counted = fields.filter((field) => field.isDeclared || !(declaredOnly && isDeclared));
      const choices = counted.map(({ shape }) => shape);
      return { shape: anyOf(choices, declaredOnly), isDeclared };
    }),
    item: once(() => {
      const items = ofType('array').map((shape) => shape.item());
      return items.length > 0 ? anyOf(items, declaredOnly) : ANYTHING;
    }),
  };
}

export function allOf(shapes: readonly Shape[]): Shape {
  const types = JSON_TYPES.filter((type) => shapes.every((shape) => shape.types.includes(type)));
  const listed = shapes.find(({ strings }) => strings)?.strings;
  return {
    types,
    strings: listed?.filter((text) => shapes.every((shape) => allowsText(shape, text))),
    names: distinct(shapes.flatMap(({ names }) => names)),
    field: remembered((name) => {
      const fields = shapes.flatMap((shape) => shape.field(name) ?? []);
      const isDeclared = fields.some((field) => field.isDeclared);
      // One part's declaration is enough: zod closes each side of an intersection, and keeps the fields of both.
      if (!types.includes('object') || (!isDeclared && fields.length < shapes.length)) return undefined;
      return { shape: allOf(fields.map(({ shape }) => shape)), isDeclared };
    }),
    item: once(() => allOf(shapes.map((shape) => shape.item()))),
  };
}

const distinct = <Value>(values: Value[]): Value[] => [...new Set(values)];

function once(compute: () => Shape): () => Shape {
  let shape: Shape | undefined;
  return () => (shape ??= compute());
}

// A few `$ref`s can reach one schema by very many ways. One name is enough to keep, and names may come from a model.
function remembered(compute: Shape['field']): Shape['field'] {
  let latest: { name: string; field: Field | undefined } | undefined;
  return (name) => {
    if (latest?.name !== name) latest = { name, field: compute(name) };
    return latest.field;
  };
}
