import { isDeepStrictEqual } from 'node:util';

/** A program writes such values: all that was accepted must still be, with the same meaning. */
export const INPUT = 'input';
/** A program reads such values: all that was there must still be, in no other type. */
export const OUTPUT = 'output';

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
const NESTED = ['items', 'additionalProperties', 'propertyNames'];
const NOTES = ['title', 'description', 'examples', 'deprecated', '$schema', '$defs', 'definitions'];
const UNDERSTOOD = [
  'type',
  'const',
  'default',
  'properties',
  'required',
  ...LOWER_BOUNDS,
  ...UPPER_BOUNDS,
  ...NESTED,
  ...NOTES,
];

const typeOfValue = (value) => (value === null ? 'null' : typeof value);
const holds = (wider, narrower) =>
  !wider || wider === narrower || (wider === 'number' && narrower === 'integer');
const nameOf = (form) => ('const' in form ? JSON.stringify(form.const) : (form.type ?? 'any value'));

/** The forms that a value may take, each with one type or one constant. */
function formsOf(schema = true, document = {}) {
  if (typeof schema === 'boolean') return schema ? [{}] : [];
  const { $ref, anyOf, oneOf, enum: values, ...rest } = schema;
  const each = (parts) =>
    parts.flatMap((part) => formsOf(part, document).map((form) => ({ ...rest, ...form })));
  if ($ref)
    return each([
      $ref
        .split('/')
        .slice(1)
        .reduce((node, key) => node[key], document),
    ]);
  if (anyOf ?? oneOf) return each(anyOf ?? oneOf);
  if (values) return values.map((value) => ({ ...rest, type: typeOfValue(value), const: value }));
  return [rest.type].flat().map((type) => ({ ...rest, type }));
}

function inputBreaks(before, now) {
  const changed = (key) => !isDeepStrictEqual(before[key], now[key]);
  const hasOnlyGained = (key) => key === 'pattern' && now.pattern.startsWith(`${before.pattern}|`);
  const tightened = [
    ...LOWER_BOUNDS.filter((key) => now[key] > (before[key] ?? -Infinity)),
    ...UPPER_BOUNDS.filter((key) => now[key] < (before[key] ?? Infinity)),
    // Nothing can be said of an unknown keyword, or of a pattern that has more than a new alternative, so each is a break.
    ...Object.keys(now).filter((key) => !UNDERSTOOD.includes(key) && changed(key) && !hasOnlyGained(key)),
  ];
  return [
    ...tightened.map((key) => ` is narrowed by ${key}`),
    ...('default' in before && changed('default') ? [' has another default'] : []),
    ...(now.required ?? [])
      .filter((key) => !before.required?.includes(key))
      .map((key) => `.${key} is now required`),
  ];
}

const outputBreaks = (before, now) =>
  (before.required ?? [])
    .filter((key) => now.properties?.[key] && !now.required?.includes(key))
    .map((key) => `.${key} may now be absent`);

/**
 * How a JSON Schema has changed to a program's harm, each as a path and a phrase. Additions are no break.
 * `documents` are the two in which references are looked up.
 */
export function schemaBreaks(before, now, direction, documents = [before, now]) {
  const underWay = [];

  function compare(before, now) {
    if (underWay.some((pair) => pair[0] === before && pair[1] === now)) return [];
    if (before === undefined && now === undefined) return [];
    underWay.push([before, now]);
    const [olds, news] = [formsOf(before, documents[0]), formsOf(now, documents[1])];
    const lost = olds.flatMap((old) => {
      const fits = (form) => !('const' in form) || form.const === old.const;
      const heirs = news.filter((form) => fits(form) && holds(form.type, old.type));
      // An output that could be anything may be described more closely.
      if (direction === OUTPUT && !old.type && news.length > 0) return [];
      if (heirs.length === 0) return [` no longer has ${nameOf(old)}`];
      return heirs.map((form) => compareForms(old, form)).sort((a, b) => a.length - b.length)[0];
    });
    const strange =
      direction === OUTPUT ? news.filter(({ type }) => !olds.some((old) => holds(old.type, type))) : [];
    underWay.pop();
    return [...new Set([...lost, ...strange.map((form) => ` may now be ${nameOf(form)}`)])];
  }

  function compareForms(before, now) {
    const under = (step, breaks) => breaks.map((text) => step + text);
    const fields = Object.entries(before.properties ?? {}).flatMap(([key, schema]) =>
      under(`.${key}`, now.properties?.[key] ? compare(schema, now.properties[key]) : [' is gone']),
    );
    const wasClosed = before.additionalProperties === false;
    return [
      ...fields,
      ...(direction === INPUT ? inputBreaks : outputBreaks)(before, now),
      ...under('[]', compare(before.items, now.items)),
      ...(wasClosed ? [] : under('.*', compare(before.additionalProperties, now.additionalProperties))),
      ...under(' (its keys)', direction === INPUT ? compare(before.propertyNames, now.propertyNames) : []),
    ];
  }

  return compare(before, now);
}
