import { expect, test } from 'vitest';
import { startResponses } from './support.ts';

const text = { type: 'string' };
const closed = (properties, more) => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
  additionalProperties: false,
  ...more,
});
const nested = (levels) => (levels === 0 ? text : closed({ inner: nested(levels - 1) }));
const many = (count) => Array.from({ length: count }, (_, index) => `n${index}`);
const definition = { $ref: '#/$defs/part' };

/** What the warning names, and a schema that has it. */
const REFUSED = [
  ['optional property "note"', closed({ title: text, note: text }, { required: ['title'] })],
  [
    'optional property "a"',
    closed({ list: { type: 'array', items: closed({ a: text }, { required: [] }) } }),
  ],
  [
    'optional property "b"',
    closed({ one: definition }, { $defs: { part: closed({ b: text }, { required: [] }) } }),
  ],
  ['additionalProperties', closed({ tags: { type: 'object', additionalProperties: text } })],
  ['additionalProperties', closed({ maybe: { anyOf: [{ type: 'null' }, { type: 'object' }] } })],
  ['not described', closed({}, { required: ['ghost'] })],
  ['without a type', closed({ anything: {} })],
  ['`oneOf`', closed({ either: { oneOf: [text, { type: 'number' }] } })],
  ['`uniqueItems`', closed({ set: { type: 'array', items: text, uniqueItems: true } })],
  ['format "uri"', closed({ link: { ...text, format: 'uri' } })],
  ['looks around', closed({ mail: { ...text, pattern: '^(?!\\.).+' } })],
  ['beside a `$ref`', closed({ one: { ...definition, description: 'One.' } }, { $defs: { part: text } })],
  ['10 levels', nested(11)],
  ['1000 enum values', closed({ a: { ...text, enum: many(600) }, b: { ...text, enum: many(600) } })],
];
const TAKEN = [
  closed({ title: text, note: { type: ['string', 'null'] }, day: { ...text, format: 'date' } }),
  closed({ not: text, oneOf: { ...text, enum: ['if'] } }),
  closed({ children: { type: 'array', items: { $ref: '#' } }, one: definition }, { $defs: { part: text } }),
  nested(10),
];

const strictly = (schema) => ({
  text: { format: { type: 'json_schema', name: 'answer', strict: true, schema } },
  tools: [{ type: 'function', name: 'file', strict: true, parameters: schema }],
});

test('a schema that strict mode refuses is sent whole and unenforced, with a warning that says why', async () => {
  const { send } = await startResponses({ type: 'openai', model: 'gpt-5' });
  for (const [cause, schema] of REFUSED) {
    const { sent, warnings, response } = await send(strictly(schema));
    expect(sent.text.format, cause).toEqual({ type: 'json_schema', name: 'answer', strict: false, schema });
    expect(sent.tools, cause).toEqual([
      { type: 'function', name: 'file', strict: false, parameters: schema },
    ]);
    expect(warnings, cause).toEqual([
      expect.stringContaining('`file`'),
      expect.stringContaining('text.format'),
    ]);
    expect(warnings[0]).toContain(cause);
    expect(response.text.format.strict).toBe(true);
  }
});

test("strict mode stays on for a schema that it takes, and for any schema on another vendor's model", async () => {
  const { send } = await startResponses();
  const pairs = [...TAKEN.map((schema) => ['gpt-5', schema]), ['qwen', REFUSED[0][1]]];
  for (const [model, schema] of pairs) {
    const { sent, warnings } = await send({ model: `main/${model}`, ...strictly(schema) });
    expect({ text: sent.text, tools: sent.tools, warnings }).toEqual({ ...strictly(schema), warnings: [] });
  }
});

test('a caller that requires its parameters is refused, and not answered without the enforcement', async () => {
  const { create, upstream } = await startResponses({ type: 'openai', model: 'gpt-5' });
  const { status } = await create({ ...strictly(REFUSED[0][1]), provider: { require_parameters: true } });
  expect([status, upstream.requests.length]).toEqual([400, 0]);
});

test("a function's schema gets what OpenAI demands of any", async () => {
  const { send } = await startResponses({ type: 'openai', model: 'gpt-5' });
  const sentFor = async (parameters) => {
    const tools = [
      { type: 'namespace', name: 'desk', tools: [{ type: 'function', name: 'file', parameters }] },
    ];
    const { sent, warnings } = await send({ tools });
    return [sent.tools[0].tools[0].parameters, warnings];
  };
  const withList = (list) => ({ type: 'object', properties: { items: { anyOf: [text, list] } } });
  expect(await sentFor({})).toEqual([{ type: 'object', properties: {} }, []]);
  expect(await sentFor(withList({ type: 'array' }))).toEqual([withList({ type: 'array', items: {} }), []]);
  expect(await sentFor({ oneOf: [closed({ id: text }), closed({ name: text })] })).toMatchObject([
    { properties: { id: text, name: text }, description: expect.stringContaining('oneOf') },
    [expect.stringContaining('alternatives')],
  ]);
});

test('JSON mode is asked for in words where no message does, and a format gets a fit name', async () => {
  const { send } = await startResponses({ type: 'openai', model: 'gpt-5' });
  const json = { text: { format: { type: 'json_object' } }, instructions: 'Answer in JSON.' };
  expect((await send(json)).sent.input).toMatchObject([{ role: 'developer' }, { role: 'user' }]);
  expect((await send({ ...json, input: 'As json, please.' })).sent.input).toHaveLength(1);
  const { sent } = await send({
    text: { format: { type: 'json_schema', name: 'Page[Order]', schema: text } },
  });
  expect(sent.text.format.name).toMatch(/^Page_Order_/);
});

test("the configuration says whose strict mode is like OpenAI's", async () => {
  const capabilities = { relay: { strict_subset: true }, 'gpt-*': { strict_subset: false } };
  const { send, create, upstream } = await startResponses({ capabilities });
  const request = strictly(REFUSED[0][1]);
  expect((await send({ model: 'main/relay', ...request })).sent.text.format.strict).toBe(false);
  await create({ model: 'main/gpt-5', ...request });
  expect(upstream.requests[1].body.text.format.strict).toBe(true);
});
