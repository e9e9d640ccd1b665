import { unescape as percentDecoded } from 'node:querystring';
import { isJsonObject, type JsonObject } from '../protocol/json.ts';
import { ANYTHING, allOf, anyOf, type Field, ofTypes, ofValues, type Shape } from './shape.ts';

type Read = (schema: unknown) => Shape;

/** Reads a JSON Schema. A keyword that is not understood, or a `$ref` that is not found, rules nothing out. */
export function shapeOf(root: JsonObject): Shape {
  const known = new Map<JsonObject, Shape>();
  function read(schema: unknown): Shape {
    if (!isJsonObject(schema)) return schema === false ? ofTypes() : ANYTHING;
    let shape = known.get(schema);
    if (shape) return shape;
    // It stands in for a schema that refers to itself.
    known.set(schema, ANYTHING);
    shape = allOf([
      ...ownParts(schema, read),
      ...combinedParts(schema, read),
      read(target(root, schema.$ref)),
    ]);
    known.set(schema, shape);
    return shape;
  }
  return read(root);
}

const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const objectIn = (value: unknown): JsonObject => (isJsonObject(value) ? value : {});

function ownParts(schema: JsonObject, read: Read): Shape[] {
  const written = [schema.type ?? ANYTHING.types, schema.nullable === true ? 'null' : []].flat();
  const types = ANYTHING.types.filter(
    (type) => written.includes(type) || (type === 'number' && written.includes('integer')),
  );
  const required = listIn(schema.required).filter((name) => typeof name === 'string');
  const keys = read(schema.propertyNames).strings;
  const names = [...Object.keys(objectIn(schema.properties)), ...(keys ?? [])];

  function field(name: string): Field | undefined {
    const properties = objectIn(schema.properties);
    const declared = Object.hasOwn(properties, name)
      ? properties[name]
      : Object.entries(objectIn(schema.patternProperties)).find(([pattern]) => matches(pattern, name))?.[1];
    const described = declared ?? schema.additionalProperties ?? schema.unevaluatedProperties;
    if (described === false || keys?.includes(name) === false) return undefined;
    const isDeclared = declared !== undefined || keys !== undefined || required.includes(name);
    // What `unevaluatedProperties` says does not hold for a field that another part declares.
    return { shape: read(declared ?? schema.additionalProperties), isDeclared };
  }

  function item(): Shape {
    const isTuple = Array.isArray(schema.items);
    const first = listIn(isTuple ? schema.items : schema.prefixItems);
    return anyOf([...first, isTuple ? schema.additionalItems : schema.items].map(read));
  }

  return [
    { types, names: [...names, ...required], field, item },
    Array.isArray(schema.enum) ? ofValues(schema.enum) : ANYTHING,
    'const' in schema ? ofValues([schema.const]) : ANYTHING,
  ];
}

function combinedParts(schema: JsonObject, read: Read): Shape[] {
  const choices = [schema.anyOf, schema.oneOf].filter(Array.isArray);
  const dependent = Object.values(objectIn(schema.dependentSchemas ?? schema.dependencies));
  // These hold only sometimes, so they declare names and rule nothing out.
  const conditional = anyOf([true, schema.if, schema.then, schema.else, ...dependent].map(read));
  return [...listIn(schema.allOf).map(read), ...choices.map((list) => anyOf(list.map(read))), conditional];
}

function matches(pattern: string, name: string): boolean {
  try {
    return new RegExp(pattern, 'u').test(name);
  } catch {
    return true;
  }
}

function target(root: JsonObject, ref: unknown): unknown {
  if (typeof ref !== 'string') return undefined;
  const [id, fragment = ''] = ref.split('#');
  const definitions = Object.values({ ...objectIn(root.definitions), ...objectIn(root.$defs) }).map(objectIn);
  const base = id ? [root, ...definitions].find(({ $id }) => $id === id) : root;
  if (fragment && !fragment.startsWith('/'))
    return definitions.find(({ $anchor, $id }) => $anchor === fragment || $id === ref);
  const steps = fragment.split('/').slice(1);
  return steps.reduce<unknown>((schema, step) => Object(schema)[unescaped(step)], base);
}

const unescaped = (step: string) => percentDecoded(step).replaceAll('~1', '/').replaceAll('~0', '~');
