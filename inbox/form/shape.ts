import { splitAtHidden } from '../../src/protocol/hidden-characters.ts';
import { canonicalJson, isJsonObject, type JsonObject } from '../../src/protocol/json.ts';

export type InputType = 'text' | 'number' | 'choice' | 'json' | 'object' | 'list';

/** What a form needs of a JSON Schema. The gateway checks the rest. */
export interface Shape {
  schema: JsonObject;
  isNullable: boolean;
  choices: unknown[];
  /** What the choices are called, in their order, where the schema says. */
  titles: unknown[];
}

const MOST_STEPS = 8;
const INPUTS: Record<string, InputType> = {
  string: 'text',
  number: 'number',
  integer: 'number',
  boolean: 'choice',
  object: 'object',
  array: 'list',
};

export const memberOf = (holder: unknown, name: string | number): unknown =>
  typeof holder === 'object' && holder !== null && Object.hasOwn(holder, name)
    ? Reflect.get(holder, name)
    : undefined;

/** Follows references within `root`, and takes "this or null" apart. */
export function shapeOf(given: unknown, root: unknown, value: unknown): Shape {
  let schema = isJsonObject(given) ? given : {};
  let isNullable = false;
  for (let step = 0; step < MOST_STEPS; step++) {
    const { $ref, anyOf, oneOf, ...rest } = schema;
    const branches = [anyOf ?? oneOf ?? []].flat();
    const others = branches.filter((branch) => memberOf(branch, 'type') !== 'null');
    isNullable ||= others.length < branches.length;
    const isLocal = typeof $ref === 'string' && $ref.startsWith('#');
    const inner = isLocal
      ? $ref.split('/').slice(1).reduce(memberOf, root)
      : others.length === 1 && others[0];
    if (!isJsonObject(inner)) break;
    schema = { ...inner, ...rest };
  }
  const types = [schema.type ?? []].flat();
  const [type, ...more] = types.filter((one) => one !== 'null');
  const isBoolean = (type ?? typeof value) === 'boolean' && more.length === 0;
  const options = [schema.oneOf ?? schema.anyOf ?? []].flat();
  const isTitled = options.length > 0 && options.every((option) => memberOf(option, 'const') !== undefined);
  const ofOptions = (name: string) => options.map((option) => memberOf(option, name));
  const listed = 'const' in schema ? [schema.const] : isTitled ? ofOptions('const') : schema.enum;
  return {
    schema: { ...schema, type: more.length > 0 ? 'several' : type },
    isNullable: isNullable || types.includes('null'),
    choices: Array.isArray(listed) ? listed : isBoolean ? [true, false] : [],
    titles: isTitled ? ofOptions('title') : [schema.enumNames ?? []].flat(),
  };
}

export const indexAmong = (choices: unknown[], value: unknown): number =>
  choices.findIndex((choice) => canonicalJson(choice) === canonicalJson(value));

/** The plainest input that shows `value` faithfully. Whatever has none is typed as JSON. */
export function inputFor({ schema, isNullable, choices }: Shape, value: unknown): InputType {
  const isAbsent = value === undefined || (value === null && isNullable);
  if (choices.length > 0) return isAbsent || indexAmong(choices, value) !== -1 ? 'choice' : 'json';
  if (schema.anyOf || schema.oneOf || schema.prefixItems || Array.isArray(schema.items)) return 'json';
  const actual = value === null ? undefined : INPUTS[Array.isArray(value) ? 'array' : typeof value];
  const declared = schema.type ?? (schema.properties && 'object');
  const input = declared ? (memberOf(INPUTS, String(declared)) as InputType | undefined) : actual;
  if (!input || (!isAbsent && input !== actual)) return 'json';
  if (typeof value === 'string' && splitAtHidden(value).length > 1) return 'json';
  const hasMembers = [schema.properties, value].some(
    (holder) => isJsonObject(holder) && Object.keys(holder).length > 0,
  );
  return input === 'object' && !hasMembers && schema.additionalProperties !== false ? 'json' : input;
}
