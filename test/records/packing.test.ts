import fc from 'fast-check';
import { expect, it } from 'vitest';
import { findReferences, pack, unpack } from '../../src/records/checkpoints/packing.ts';

const mark = 'the-mark';

function packed(value) {
  const parts = [];
  const keep = (json) => (parts.includes(json) ? parts.indexOf(json) : parts.push(json) - 1);
  const root = JSON.parse(pack(value, { mark, keep }));
  return { root, parts, unpacked: () => unpack(root, mark, (number) => JSON.parse(parts[number])) };
}

const { large } = fc.letrec((tie) => ({
  large: fc.oneof(
    { maxDepth: 2 },
    fc.jsonValue({ maxDepth: 2, stringUnit: 'binary' }),
    fc.string({ unit: 'binary' }).map((text) => text.repeat(200)),
    fc.array(fc.nat(), { minLength: 500, maxLength: 900 }),
    fc.array(tie('large'), { maxLength: 12 }),
    fc.dictionary(fc.oneof(fc.string(), fc.constantFrom('__proto__', '7')), tie('large'), { maxKeys: 12 }),
  ),
}));

it('gives any JSON back as it was, from the parts that its references lead to', () => {
  const roundTrip = (value) => {
    const json = JSON.stringify(value);
    const { root, parts, unpacked } = packed(JSON.parse(json));
    expect(JSON.stringify(unpacked())).toBe(json);
    const found = new Set();
    findReferences(root, mark, found);
    for (const number of found) findReferences(JSON.parse(parts[number]), mark, found);
    expect([...found].sort((a, b) => a - b)).toEqual([...parts.keys()]);
  };
  fc.assert(fc.property(large, roundTrip), { numRuns: 150 });
});

it('keeps equal values once, and gives each its own copy', () => {
  const schema = { properties: { note: { description: 'x'.repeat(2000) } } };
  const { parts, unpacked } = packed({ first: schema, second: schema });
  const { first, second } = unpacked();
  first.properties.note.description = 'changed';
  expect([parts.length, second]).toEqual([1, schema]);
});
