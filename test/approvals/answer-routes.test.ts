import { expect, it } from 'vitest';
import { runCli } from '../support/process.ts';
import { resultsSeen, startWithModule } from '../tools/support/app.ts';

const verdict = 'z.object({ approved: z.boolean() })';
const echo = 'onResponseReceived: (answer) => ({ got: answer })';
const asking = (form) => `ask: ${JSON.stringify({ prompt: '?', ...form })}`;
const supplied = (schema) => `outputSchema: ${schema}, onToolCalled: () => null`;
const parts = (...texts) => texts.map((text) => ({ type: 'input_text', text }));

async function startDesk(members, others = '') {
  const desk = await startWithModule(`{ name: 'question', ${members} }, ${others}`);
  const request = (fields) => ({ model: 'attached', input: 'Go.', ...fields });
  async function suspend(names = ['question'], fields = {}) {
    desk.upstream.reply({ calls: names.map((name) => ({ name, arguments: {} })) });
    const { id, suspension } = (await desk.gateway.create(request(fields))).body;
    const { call_id } = suspension.calls[0];
    const item = (output) => [{ type: 'function_call_output', call_id, output }];
    const resume = (body) => desk.gateway.resume(id, body);
    const create = (output) =>
      desk.gateway.create(request({ ...fields, previous_response_id: id, input: item(output) }));
    const routes = (value, text) => [
      () => resume({ output: value }),
      () => resume({ output: text }),
      () => resume({ decisions: [{ call_id, output: text }] }),
      () => resume({ input: item(text) }),
      () => create(text),
      () => create(parts(text.slice(0, 2), text.slice(2))),
    ];
    return { id, call_id, resume, create, routes };
  }
  return { ...desk, suspend };
}

const no = { approved: false };
const noAsText = '{ "approved": false }';

it.each([
  ['a confirm form', `${asking({ type: 'confirm' })}, ${echo}`, false, 'false', { got: false }],
  ['a confirm form, with `approved`', asking({ type: 'confirm' }), false, noAsText, false],
  [
    'a confirm form behind an approval',
    `${asking({ type: 'confirm' })}, approval: 'always'`,
    false,
    'false',
    false,
  ],
  ['a number form', `${asking({ type: 'number' })}, ${echo}`, 1.5, '1.50', { got: 1.5 }],
  ['a form left blank', asking({ type: 'number', required: false }), null, '', null],
  ['a multiselect', asking({ type: 'multiselect', options: ['1', 'b'] }), ['1'], '["1"]', ['1']],
  ['a select of digits', `${asking({ type: 'select', options: ['1'] })}, ${echo}`, '1', '1', { got: '1' }],
  ['a select, quoted', `${asking({ type: 'select', options: ['a'] })}, ${echo}`, 'a', '"a"', { got: 'a' }],
  ['a text form', `${asking({ type: 'text' })}, ${echo}`, 'false', 'false', { got: 'false' }],
  ['a text form, in JSON', `${asking({ type: 'text' })}, ${echo}`, '{"a":1}', '{"a":1}', { got: '{"a":1}' }],
  ['an object schema', supplied(verdict), no, noAsText, no],
  ['a union schema', supplied(`z.union([z.enum(['later']), ${verdict}])`), no, noAsText, no],
  [
    'a schema that takes text',
    `${supplied('z.string().nullable()')}, toModelOutput: (got) => ({ got })`,
    '123',
    '123',
    { got: '123' },
  ],
  ['a hook', `${supplied('z.looseObject({})')}, ${echo}`, no, noAsText, { got: no }],
  ['a hook, in words', `${supplied('z.looseObject({})')}, ${echo}`, 'later', 'later', { got: 'later' }],
  [
    'a hook without a schema',
    `approval: 'always', execute: () => 1, ${echo}`,
    false,
    'false',
    { got: false },
  ],
  [
    'a hook that gives text',
    `${supplied('z.string()')}, onResponseReceived: (answer) => String(answer.approved !== false)`,
    no,
    noAsText,
    false,
  ],
  [
    'a hook that parses',
    `${supplied(verdict)}, onResponseReceived: (text) => JSON.parse(text)`,
    no,
    noAsText,
    no,
  ],
])(
  'the answer to %s is the same by every route, first or repeated',
  async (_, members, value, text, told) => {
    const { suspend, seen } = await startDesk(members);
    for (let first = 0; first < 6; first++) {
      const routes = (await suspend()).routes(value, text);
      const { body } = await routes[first]();
      expect(body).toMatchObject({ status: 'completed' });
      expect(JSON.parse(seen())).toEqual(told);
      expect((await routes[(first + 5) % 6]()).body.id).toBe(body.id);
    }
  },
);

it.each([
  [asking({ type: 'text' }), '1', '1.0'],
  [asking({ type: 'confirm' }), 'false', true],
  [supplied(verdict), noAsText, { approved: true }],
  [supplied('z.string()'), '1', '1.0'],
])('for %s, %j and then %j are a conflict', async (members, first, second) => {
  const { resume } = await (await startDesk(members)).suspend();
  expect((await resume({ output: first })).status).toBe(200);
  expect((await resume({ output: second })).body.error.code).toBe('decision_conflict');
});

it.each([
  ['{approved: false}', 'begins as JSON'],
  ['{"approved": false, "id": 12345678901234567891}', 'too long a number'],
  [
    [...parts(noAsText), { type: 'input_image', image_url: 'data:image/png;base64,AA==' }],
    'an image or a file',
  ],
])('%j, in which a hook would find no refusal, is refused', async (output, cause) => {
  const hook = 'onResponseReceived: (answer) => ({ approved: answer.approved !== false })';
  const { suspend, seen } = await startDesk(`${supplied(verdict)}, ${hook}`);
  const { create } = await suspend();
  expect((await create(output)).body.error.message).toContain(cause);
  await create(noAsText);
  expect(JSON.parse(seen())).toEqual(no);
});

it('takes `approved: true` on a confirm form as the yes that the terminal and `output` give', {
  tags: 'system',
}, async () => {
  const { suspend, seen, gateway } = await startDesk(`${asking({ type: 'confirm' })}, ${echo}`);
  const { id, call_id, resume } = await suspend();
  const { body } = await resume({ approved: true });
  expect(seen()).toBe('{"got":true}');
  for (const again of [{ approved: true }, { call_id, approved: true }, { output: true }])
    expect((await resume(again)).body.id).toBe(body.id);
  expect((await resume({ approved: false })).status).toBe(409);
  const env = { SLUICE_URL: gateway.url };
  expect(await runCli(['approvals', 'answer', id, 'yes'], { env })).toMatchObject({ code: 0 });
});

it('takes `approved: false` on a confirm form as a no, with its reason', async () => {
  const { suspend, seen } = await startDesk(asking({ type: 'confirm' }));
  const { resume, create } = await suspend();
  const { body } = await resume({ approved: false, reason: 'Too dear.' });
  expect(JSON.parse(seen())).toEqual({ error: expect.stringContaining('rejected'), reason: 'Too dear.' });
  expect((await create('false')).body.id).toBe(body.id);
  expect((await resume({ approved: true })).status).toBe(409);
});

it('does not let a short approval, or its retry, say yes to a question beside it', async () => {
  const pay = "{ name: 'pay', approval: 'always', execute: () => 'paid' }";
  const { suspend, upstream } = await startDesk(asking({ type: 'confirm' }), pay);
  const { resume } = await suspend(['question', 'pay']);
  expect((await resume({ approved: true })).status).toBe(202);
  expect((await resume({ approved: true })).status).toBe(202);
  await resume({ output: false });
  expect(resultsSeen(upstream)).toEqual(['false', 'paid']);
});

it("leaves the output of a caller's own tool as it was sent, and knows it again as a value", async () => {
  const { suspend, upstream } = await startDesk(asking({ type: 'confirm' }));
  const tools = [{ type: 'function', name: 'own', parameters: { type: 'object' } }];
  const { id, resume } = await suspend(['question', 'own'], { tools });
  const { calls } = (await resume({ approved: true })).body;
  const { call_id } = calls.find(({ kind }) => kind === 'client');
  const { body } = await resume({ call_id, output: noAsText });
  expect(body.previous_response_id).toBe(id);
  expect(resultsSeen(upstream)).toContain(noAsText);
  expect((await resume({ call_id, output: no })).body.id).toBe(body.id);
});
