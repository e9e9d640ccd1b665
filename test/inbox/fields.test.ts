import fc from 'fast-check';
import { expect, it } from 'vitest';
import { changed, faultsIn, fieldOf, Typed } from '../../inbox/form/fields.ts';

const formOf = (schema, draft) =>
  fieldOf(schema, schema, draft, { path: [], label: 'All', isRequired: true });
const holding = (x, more) => ({ type: 'object', properties: { x }, ...more });

it('gives back exactly what nobody has touched, whatever the schema expects', () => {
  const types = ['string', 'number', 'boolean', 'array', 'object', ['string', 'null'], ['object', 'null']];
  const schemas = [undefined, holding({ enum: ['a', 1] }), ...types.map((type) => holding({ type }))];
  fc.assert(
    fc.property(fc.constantFrom(...schemas), fc.jsonValue(), fc.jsonValue(), (schema, x, extra) => {
      const value = JSON.parse(JSON.stringify({ x, extra }));
      const form = formOf(schema, value);
      expect([JSON.stringify(form.value), faultsIn(form)]).toEqual([JSON.stringify(value), []]);
    }),
  );
});

it.each([
  [{ type: 'integer' }, 3, 'number'],
  [{ anyOf: [{ type: 'string' }, { type: 'null' }] }, null, 'text'],
  [{ $ref: '#/$defs/size' }, 'S', 'choice'],
  [{ $ref: '#/$defs/size' }, 'XL', 'json'],
  [{ $ref: '#/$defs/loop' }, undefined, 'json'],
  [{ $ref: '#' }, undefined, 'object'],
  [{ anyOf: [{ type: 'string' }, { type: 'number' }] }, 'a', 'json'],
  [{ type: 'array', prefixItems: [{ type: 'number' }] }, [1], 'json'],
  [{ type: 'string' }, 'a\u202Eb', 'json'],
  [{ type: 'string' }, 5, 'json'],
  [true, false, 'choice'],
])('shows %j with the value %j as %s', (x, value, type) => {
  const $defs = { size: { enum: ['S', 'M'] }, loop: { $ref: '#/$defs/loop' } };
  expect(formOf(holding(x, { $defs }), { x: value }).parts[0].type).toBe(type);
});

it.each([
  [{ type: 'number' }, [], {}, []],
  [{ type: ['number', 'null'] }, ['x'], { x: null }, []],
  [{ type: 'number' }, ['x'], {}, ['This needs a value.']],
])('reads a blank for %j, where %j is required', (x, required, value, problems) => {
  const form = formOf(
    holding(x, { required }),
    changed({ x: 1 }, ['x'], () => new Typed('number', ' ')),
  );
  expect([form.value, faultsIn(form).map(({ problem }) => problem)]).toEqual([value, problems]);
});
