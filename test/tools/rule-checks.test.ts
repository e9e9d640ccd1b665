import { expect, it } from 'vitest';
import { z } from 'zod';
import { checkCel } from '../../src/tools/rules/check-cel.ts';
import { checkTemplate } from '../../src/tools/rules/check-template.ts';
import { toSchema } from '../../src/tools/schema.ts';
import { shapeOf } from '../../src/tools/schema-shape.ts';

const zodShape = (schema) => shapeOf(toSchema(schema).checkedJson());
const order = zodShape(
  z.object({
    amount: z.int().optional(),
    stage: z.enum(['staging', 'production']).nullable(),
    payee: z.object({ country: z.string() }),
    lines: z.array(z.object({ price: z.number(), tags: z.array(z.enum(['gift'])) })),
    byId: z.record(z.string(), z.object({ price: z.number() })),
    extra: z.looseObject({ urgent: z.boolean(), x: z.number() }),
    cents: z.string().transform(Number),
    how: z.discriminatedUnion('kind', [
      z.object({ kind: z.literal('card'), last4: z.string() }),
      z.object({ kind: z.literal('bank'), iban: z.string() }),
    ]),
    both: z.intersection(z.object({ left: z.string() }), z.object({ right: z.string() })),
  }),
);
const context = zodShape(z.object({ plan: z.enum(['gold', 'basic']) }));
const found = (mistakes) =>
  mistakes.map(({ isCertain, problem }) => `${isCertain ? '' : 'likely: '}${problem}`);
const inCel = (when, args = order) => found(checkCel(when, { args, context }));

it.each([
  'has(args.amount) && args.amount > 100 && args.amount < 1e3 && args.amount != null',
  'args.?stage.orValue("none") == "none" || args.stage in ["production"] || args.stage > "a"',
  'args.lines.exists(line, line.price > 1 && "gift" in line.tags) || args.lines[0].price > 1',
  'args.lines.exists(args, args.price > 1)',
  'args.byId.all(id, id != "a" && args.byId[id].price > 1) && "any" in args.byId',
  'has(args.extra.colour) || has(args.extra.y)',
  'args.cents > 100',
  'args.how.kind == "bank" && has(args.how.iban) || has(args.how.last4)',
  'args.both.left == args.both.right',
  'context.plan == "gold" && caller.tenant != "x" && step > 1',
])('%s is sound', (when) => {
  expect(inCel(when)).toEqual([]);
});

it.each([
  ['args.ammount > 1', 'args.ammount is ruled out by the schema; did you mean "amount"?'],
  ['has(args.ammount)', '"amount"'],
  ['args.?ammount.orValue(0) > 1', '"amount"'],
  ['args["ammount"] > 1', '"amount"'],
  ['args[?"ammount"].hasValue()', '"amount"'],
  ['!("ammount" in args)', '"amount"'],
  ['has(args.total)', 'it has amount, stage,'],
  ['has(args.amount.value)', 'args.amount.value is ruled out'],
  ['has(args.payee.contry)', '"country"'],
  ['args.lines.exists(line, has(line.prize))', '"price"'],
  ['args.lines.filter(a, true).map(b, b.tags).exists(c, "gifts" in c)', '"gift"'],
  ['args.lines[0].?prize.hasValue()', '"price"'],
  ['args.byId.exists(id, args.byId[id].?prize.hasValue())', '"price"'],
  ['cel.bind(who, args.payee, has(who.contry))', '"country"'],
  ['size({"a": [-args.ammount]}) > (step > 1 ? 1 : 2)', '"amount"'],
  ['has(args.how.ibn)', '"iban"'],
  ['has(args.both.rihgt)', '"right"'],
  ['has(args.extra.urgnet)', 'likely: args.extra.urgnet is not in the schema; did you mean "urgent"?'],
  ['has(context.plans)', '"plan"'],
  ['has(caller.tennant)', '"tenant"'],
  ['args.stage == "prod"', 'args.stage is never "prod"; it has staging, production'],
  ['"Production" != args.stage', '"production"'],
  ['args.stage in ["staging", "prodution"]', '"production"'],
  ['args.?stage.orValue("") == "prodution"', '"production"'],
  ['args.how.kind == "cash"', 'is never "cash"'],
  ['args.amount == "100"', 'args.amount (number) can never match "100" (string)'],
  ['args.extra.urgent == "true"', 'can never match'],
  ['args.payee.country > 5', 'can never match'],
  ['args.lines == "gift"', 'can never match'],
])('%s is not', (when, problem) => {
  expect(inCel(when)).toEqual([expect.stringContaining(problem)]);
});

const closed = (properties) => ({ type: 'object', properties, additionalProperties: false });
const price = closed({ price: { type: 'number' } });

it.each([
  ['$ref', { properties: { a: { $ref: '#/$defs/a~1b' } }, $defs: { 'a/b': price } }],
  ['an anchor', { properties: { a: { $ref: '#p' } }, $defs: { p: { $anchor: 'p', ...price } } }],
  ['a circular $ref', closed({ a: { $ref: '#' }, price: {} })],
  ['anyOf', closed({ a: { anyOf: [price, { type: 'null' }] } })],
  ['allOf', closed({ a: { allOf: [{ properties: price.properties }], unevaluatedProperties: false } })],
  ['patternProperties', { patternProperties: { '^a': price }, additionalProperties: false }],
])('a JSON Schema is followed through %s', (_, schema) => {
  expect(inCel('has(args.a.price) && has(args.a.prize)', shapeOf(schema))).toEqual([
    'args.a.prize is ruled out by the schema; did you mean "price"?',
  ]);
});

it('rules nothing out by a part of a schema that holds only sometimes', () => {
  const narrow = { properties: { stage: { const: 'a' }, ticket: {} } };
  const properties = { stage: { enum: ['a', 'b'] } };
  const shape = shapeOf({ properties, if: narrow, else: narrow, anyOf: [narrow, {}] });
  expect(inCel('args.stage == "b" && has(args.ticket) && has(args.tikcet)', shape)).toEqual([
    expect.stringMatching(/^likely: args.tikcet/),
  ]);
});

it('reads a schema whose $refs reach one place by 2^60 ways', () => {
  const twice = (n) => ({ anyOf: [{ $ref: `#/$defs/${n + 1}` }, { $ref: `#/$defs/${n + 1}` }] });
  const $defs = { ...Array.from({ length: 60 }, (_, n) => twice(n)), 60: closed({ a: price }) };
  expect(inCel('has(args.a.prize)', shapeOf({ $ref: '#/$defs/0', $defs }))).toHaveLength(1);
});

it('checks placeholders, through objects and lists', () => {
  const template =
    '{{amount}} {{ lines.0.price }} {{lines.length}} {{ammount}} {{lines.0.prize}} {{lines.price}}';
  expect(found(checkTemplate(template, { args: order, context }))).toEqual([
    '{{ammount}} is ruled out by the schema; did you mean "amount"?',
    '{{lines.0.prize}} is ruled out by the schema; did you mean "price"?',
    '{{lines.price}} is ruled out by the schema',
  ]);
});
