import { describe, expect, test } from 'vitest';
import { startTarget } from '../translation/support/targets.ts';
import { itemsOf, resultsFor, start, tool } from './support.ts';

const object = (properties, more) => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
  ...more,
});
const format = (schema) => ({ text: { format: { type: 'json_schema', name: 'answer', schema } } });
const $defs = { size: { type: 'string' } };

test('each way to spell a choice reaches a format and a strict tool with the same values', async () => {
  const { ask, sent } = await start('anthropic');
  const spellings = [
    [{ type: ['string', 'null'], enum: ['a', null] }, { enum: ['a', null] }],
    [
      { type: ['string', 'null'], enum: ['a'] },
      { type: 'string', enum: ['a'] },
    ],
    [{ type: 'string', nullable: true, enum: ['a', null] }, { enum: ['a', null] }],
    [{ type: ['integer', 'string'], enum: [1, 'a', 1.5] }, { enum: [1, 'a'] }],
    [
      { type: ['string', 'null'], const: 'a' },
      { type: 'string', enum: ['a'] },
    ],
    [{ allOf: [{ $ref: '#/$defs/size' }] }, { $ref: '#/$defs/size' }],
  ];
  const listed = (side) =>
    Object.fromEntries(spellings.map((pair, at) => [`p${at}`, { type: 'array', items: pair[side] }]));
  const parameters = object(listed(0), { $defs });

  const { gateway } = await ask({
    ...format(parameters),
    tools: [tool('ping', { strict: true, parameters })],
  });

  expect(sent().output_config.format.schema.properties).toEqual(listed(1));
  expect(sent().tools).toMatchObject([{ strict: true, input_schema: { properties: listed(1) } }]);
  expect(gateway.warnings).toEqual([]);
});

test('a format that has no grammar is asked for in words', async () => {
  const { ask, sent } = await start('anthropic');
  const many = Object.fromEntries(Array.from({ length: 25 }, (_, at) => [`p${at}`, { type: 'string' }]));
  for (const value of [
    {},
    { enum: [{ a: 1 }] },
    { $ref: '#/properties/other/items' },
    { allOf: [object({ a: { type: 'string' } }), object({ b: { type: 'string' } })] },
    { type: 'object', properties: many },
  ]) {
    const { gateway } = await ask(format(object({ value })));

    expect(sent().system.at(-1).text).toContain(JSON.stringify(value));
    expect(gateway.warnings).toEqual([expect.stringContaining('in words')]);
  }
});

test('a format and the strict tools share one limit, and the format goes first', async () => {
  const { ask, sent } = await start('anthropic');
  const unions = (length) =>
    object(Object.fromEntries(Array.from({ length }, (_, at) => [`p${at}`, { type: ['string', 'null'] }])));
  const tools = [7, 6].map((count) => tool(`takes${count}`, { strict: true, parameters: unions(count) }));

  const { gateway } = await ask({ ...format(unions(10)), tools });

  expect([sent().output_config.format.type, ...sent().tools.map(({ strict }) => strict)]).toEqual([
    'json_schema',
    undefined,
    true,
  ]);
  expect(gateway.warnings).toEqual([expect.stringContaining('takes7')]);
});

test('Claude behind a relay gets stand-ins for property names too', async () => {
  const { ask, upstream } = await startTarget('openrouter');
  upstream.reply(({ body }) => {
    const [{ name, parameters }] = body.tools.map((offered) => offered.function);
    return { calls: [{ name, arguments: { [parameters.required[0]]: 5 } }] };
  });

  const response = await ask({
    tools: [tool('ping', { parameters: object({ 'page[size]': { type: 'integer' } }) })],
  });

  expect(upstream.body().tools[0].function.parameters.required).toEqual([
    expect.stringMatching(/^page_size_\w+$/),
  ]);
  expect(itemsOf(response, 'function_call')).toMatchObject([{ arguments: '{"page[size]":5}' }]);
});

test("a tool's schema from an older draft is brought up to date", async () => {
  const { ask, sent } = await start('anthropic');
  const properties = {
    point: { type: 'array', items: [{ type: 'NUMBER' }], additionalItems: false },
    count: {
      type: 'integer',
      minimum: 0,
      exclusiveMinimum: true,
      required: true,
      format: null,
      default: null,
    },
    items: { const: { items: [1], type: 'A' } },
  };

  await ask({ tools: [tool('ping', { parameters: object(properties) })] });

  expect(sent().tools[0].input_schema.properties).toEqual({
    point: { type: 'array', prefixItems: [{ type: 'number' }], items: false },
    count: { type: 'integer', exclusiveMinimum: 0, description: 'Required.', default: null },
    items: properties.items,
  });
});

test('a schema that is only a reference offers the properties behind it', async () => {
  const { ask, sent } = await start('anthropic');
  const query = object({ city: { type: 'string' } });

  await ask({ tools: [tool('ping', { parameters: { $ref: '#/$defs/query', $defs: { query } } })] });

  expect(sent().tools[0].input_schema).toMatchObject(query);
});

describe.for([
  ['anthropic', (body) => body.tools[0].input_schema, (body) => body.messages[1].content[0].input],
  [
    'bedrock',
    (body) => body.toolConfig.tools[0].toolSpec.inputSchema.json,
    (body) => body.messages[1].content[0].toolUse.input,
  ],
])('%s', ([dialect, schemaIn, pastArgumentsIn]) => {
  test('property names that Claude refuses have stand-ins, which the client never sees', async () => {
    const { ask, stream, upstream, sent } = await start(dialect);
    const long = 'x'.repeat(70);
    const row = object({ $filter: { type: 'string' }, 都市: { $ref: '#/properties/page%5Bsize%5D' } });
    const parameters = object({
      'page[size]': { type: 'integer' },
      page_size_: {},
      [long]: { type: 'array', items: row },
    });
    const tools = [tool('ping', { parameters })];
    let written;
    upstream.reply(({ body }) => {
      const {
        required: [size, plain, rows],
        properties,
      } = schemaIn(body);
      const [filter, city] = properties[rows].items.required;
      expect(properties[rows].items.properties[city]).toEqual({
        $ref: `#/properties/${size}`,
        description: 'Stands for "都市".',
      });
      written = { [size]: 5, [plain]: size, [rows]: [{ [filter]: `"${city}": 1`, [city]: 2 }] };
      return {
        calls: [
          { name: 'ping', arguments: written },
          { name: 'ping', arguments: `{"${size}" : 12345678901234567891}` },
        ],
      };
    });

    const { response } = await stream({ tools });
    await ask({ tools, previous_response_id: response.id, input: resultsFor(response) });

    const [first, second] = itemsOf(response, 'function_call').map((call) => call.arguments);
    const [, standInAsValue, [nested]] = Object.values(written);
    expect(JSON.parse(first)).toEqual({
      'page[size]': 5,
      page_size_: standInAsValue,
      [long]: [{ $filter: Object.values(nested)[0], 都市: 2 }],
    });
    expect(second).toBe('{"page[size]" : 12345678901234567891}');
    expect(pastArgumentsIn(sent())).toEqual(written);
  });
});
