import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { startGateway } from '../support/gateway.ts';
import {
  call,
  itemsOf,
  moduleOf,
  progressOf,
  resultsSeen,
  startWithModule,
  textOf,
  toolsOffered,
} from './support/app.ts';

describe('arguments and results', () => {
  it('offers a zod schema as JSON Schema, and applies its defaults', async () => {
    const { run, upstream, seen } = await startWithModule(`{ name: 'find', description: 'Find.',
      inputSchema: z.object({ q: z.string(), limit: z.number().default(3) }), execute: (args) => args }`);
    const response = await run('find', { q: 'x' });
    expect(toolsOffered(upstream)).toMatchObject([
      { name: 'find', description: 'Find.', parameters: { type: 'object', required: ['q'] } },
    ]);
    expect(JSON.parse(seen())).toEqual({ q: 'x', limit: 3 });
    expect(textOf(response)).toBe('Done.');
  });

  const pair = "[{ type: 'string' }, { type: 'number' }]";
  const draft07 = "$schema: 'http://json-schema.org/draft-07/schema#',";
  it.each([
    ['zod', 'z.object({ pair: z.tuple([z.string(), z.number()]) })'],
    ['draft 07', `{ ${draft07} properties: { pair: { type: 'array', items: ${pair} } } }`],
    ['draft 07, undeclared', `{ properties: { pair: { type: 'array', items: ${pair} } } }`],
    ['draft 2020', `{ properties: { pair: { type: 'array', prefixItems: ${pair} } } }`],
  ])('checks arguments against %s', async (_, schema) => {
    const { run, seen } = await startWithModule(
      `{ name: 'put', inputSchema: ${schema}, execute: () => 'ran' }`,
    );
    await run('put', { pair: ['a', 'b'] });
    expect(JSON.parse(seen()).error).toMatch(/pair.1.*number/);
    await run('put', { pair: ['a', 1] });
    expect(seen()).toBe('ran');
  });

  it.each([
    ['a throw', "execute() { throw new Error('no stock'); }", /no stock/],
    [
      'a result that does not fit',
      "outputSchema: z.object({ id: z.number() }), execute: () => ({ id: 'x' })",
      /id/,
    ],
    ['a time-out', "timeout: '20ms', execute: () => new Promise(() => {})", /time|20/i],
  ])('tells the model of %s and goes on', async (_, members, cause) => {
    const { run, seen } = await startWithModule(`{ name: 'order', ${members} }`);
    const response = await run('order');
    expect(JSON.parse(seen()).error).toMatch(cause);
    expect(itemsOf(response, 'mcp_call')).toMatchObject([{ status: 'failed' }]);
    expect(textOf(response)).toBe('Done.');
  });

  it('shows the model only what toModelOutput gives', async () => {
    const { run, seen } = await startWithModule(`{ name: 'find', execute: () => ({ rows: [1, 2, 3] }),
      toModelOutput: (result, args) => ({ q: args.q, count: result.rows.length }) }`);
    await run('find', { q: 'x' });
    expect(JSON.parse(seen())).toEqual({ q: 'x', count: 3 });
  });

  it('narrows to the tools marked readOnly', async () => {
    const { gateway, request, upstream } = await startWithModule(
      "{ name: 'get', readOnly: true, execute: () => 1 }, { name: 'put', execute: () => 1 }",
    );
    await gateway.create(
      request({ tools: [{ type: 'mcp', server_label: 'shop', allowed_tools: { read_only: true } }] }),
    );
    expect(toolsOffered(upstream).map(({ name }) => name)).toEqual(['get']);
  });
});

describe('a generator', () => {
  it.each([
    ['its last yield', 'yield { at: 1 }; yield { at: 2 }; yield "built";'],
    ['what it returns', 'yield { at: 1 }; yield { at: 2 }; return "built";'],
  ])('shows the client its progress, and the model %s', async (_, body) => {
    const { stream, upstream } = await startWithModule(
      `{ name: 'build', eventSchema: z.object({ at: z.number() }), async *execute() { ${body} } }`,
    );
    expect(progressOf((await stream('build')).events)).toMatchObject([{ at: 1 }, { at: 2 }]);
    expect(resultsSeen(upstream)).toEqual(['built']);
  });

  it('shows progress while it is still working', async () => {
    const { gateway, upstream, request } = await startWithModule(
      `{ name: 'build', outputSchema: z.string(), async *execute() { yield { at: 1 }; await gate; yield 'built'; } },
       { name: 'release', execute: () => release() }`,
      { preamble: 'let release; const gate = new Promise((resolve) => { release = resolve; });' },
    );
    upstream.reply(call('build'), call('release'));
    const building = await gateway.open('/v1/responses', request());
    await building.until((event) => event.progress);
    await gateway.create(request());
    expect(itemsOf((await building.rest()).response, 'mcp_call')).toMatchObject([{ output: 'built' }]);
  });

  it('fails on progress that does not fit eventSchema', async () => {
    const { stream, seen } = await startWithModule(
      "{ name: 'build', eventSchema: z.object({ at: z.number() }), async *execute() { yield { at: 'x' }; yield 1; } }",
    );
    expect(progressOf((await stream('build')).events)).toEqual([]);
    expect(seen()).toContain('does not fit eventSchema');
  });
});

describe('a person supplies the result', () => {
  const quote = (more = '') => `{ name: 'quote', outputSchema: z.object({ price: z.number() }), ${more}
    onToolCalled: ({ n }) => (n < 10 ? { price: n } : null) }`;

  it('only when onToolCalled gives null', async () => {
    const { run, gateway, seen } = await startWithModule(quote());
    await run('quote', { n: 2 });
    expect(JSON.parse(seen())).toEqual({ price: 2 });
    const { id, suspension } = await run('quote', { n: 50 });
    expect(suspension.calls).toMatchObject([{ kind: 'input', output_schema: { required: ['price'] } }]);
    expect((await gateway.resume(id, { output: { price: 'much' } })).status).toBe(400);
    await gateway.resume(id, { output: { price: 40 } });
    expect(JSON.parse(seen())).toEqual({ price: 40 });
  });

  it('but not when execute gives null', async () => {
    const { run, seen } = await startWithModule("{ name: 'find', execute: () => null }");
    expect((await run('find')).status).toBe('completed');
    expect(seen()).toBe('null');
  });

  it.each([
    ['$40', { price: 40 }],
    ['much', { error: expect.stringContaining('price'), originalOutput: 'much' }],
    [7, { error: expect.stringContaining('slice'), originalOutput: 7 }],
  ])('and onResponseReceived reads the answer %j', async (output, result) => {
    const { run, gateway, seen } = await startWithModule(
      quote('onResponseReceived: (answer) => ({ price: Number(answer.slice(1)) }),'),
    );
    await gateway.resume((await run('quote', { n: 50 })).id, { output });
    expect(JSON.parse(seen())).toEqual(result);
  });

  it('by answering a form', async () => {
    const { run, gateway, seen } = await startWithModule(
      "{ name: 'size', ask: { type: 'select', prompt: 'Which size?', options: ['S', 'L'], submit_label: 'Order' } }",
    );
    const { id, suspension } = await run('size');
    expect(suspension.calls).toMatchObject([
      { kind: 'input', form: { options: ['S', 'L'], submit_label: 'Order' } },
    ]);
    expect((await gateway.resume(id, { output: 'XL' })).status).toBe(400);
    await gateway.resume(id, { output: 'L' });
    expect(seen()).toBe('L');
  });
});

describe('context', () => {
  const counter = `{ name: 'count', approval: { when: (args) => args.ask === true },
    contextSchema: z.object({ user: z.string(), count: z.number().default(0) }),
    execute(_, context) { context.setContext({ count: context.context.count + 1 }); return context.context.count; } }`;

  it('is hidden from the model, and lasts across steps and suspensions', async () => {
    const { gateway, upstream, request } = await startWithModule(counter);
    upstream.reply(call('count'), call('count'), call('count', { ask: true }));
    const { body } = await gateway.create(request({ context: { count: { user: 'hidden-user' } } }));
    await gateway.resume(body.id, { approved: true });
    expect(resultsSeen(upstream)).toEqual(['1', '2', '3']);
    expect(upstream.requests.map(({ text }) => text).join()).not.toContain('hidden-user');
  });

  it('is refused when it does not fit contextSchema', async () => {
    const { gateway, request } = await startWithModule(counter);
    const { status, body } = await gateway.create(request({ context: { count: { user: 7 } } }));
    expect(status).toBe(400);
    expect(body.error.message).toContain('user');
  });

  it('tells a tool of its call', async () => {
    const { run, seen } = await startWithModule(`{ name: 'look', execute: (_, c) =>
      ({ ...c, history: c.history[0].role, signal: c.signal.aborted }) }`);
    await run('look');
    expect(JSON.parse(seen())).toMatchObject({
      call: { toolset: 'shop', name: 'look' },
      idempotencyKey: expect.any(String),
      step: 1,
      history: 'user',
      model: 'main/m',
      caller: { tenant: 'default' },
      signal: false,
    });
  });
});

describe('nextTurnParams', () => {
  it.each([
    [
      'one function',
      "(args, now) => ({ model: 'main/big', instructions: now.instructions + args.add, top_p: undefined })",
    ],
    [
      'a function for each field',
      "{ model: () => 'main/big', instructions: async (args, now) => now.instructions + args.add }",
    ],
  ])('changes the next step, as %s', async (_, written) => {
    const { run, upstream } = await startWithModule(
      `{ name: 'skill', execute: () => 'ok', nextTurnParams: ${written} }`,
    );
    await run('skill', { add: ' In French.' }, { instructions: 'Be brief.', top_p: 0.5 });
    const { body } = upstream.requests[1];
    expect(body).toMatchObject({ model: 'big', top_p: 0.5 });
    expect(body.messages[0].content).toBe('Be brief. In French.');
  });

  it('adds to the input in the short form of a message', async () => {
    const { run, upstream } = await startWithModule(`{ name: 'skill', execute: () => 'ok',
      nextTurnParams: { input: (_, now) => [...now.input, { role: 'user', content: 'Hurry.' }] } }`);
    await run('skill');
    const { messages } = upstream.requests[1].body;
    expect(messages.map(({ role }) => role)).toEqual(['user', 'assistant', 'tool', 'user']);
    expect(messages.at(-1).content).toBe('Hurry.');
  });

  it('names a bad value, which never reaches the model', async () => {
    const { run, upstream } = await startWithModule(
      "{ name: 'skill', execute: () => 'ok', nextTurnParams: { temperature: () => 9 } }",
    );
    expect(JSON.stringify(await run('skill'))).toContain('nextTurnParams gave a bad value: temperature');
    expect(upstream.requests.at(-1).body.temperature).toBeUndefined();
  });
});

describe('an approval on another instance, with the module in another folder', () => {
  const refund = (shape) =>
    `{ name: 'refund', approval: 'always', inputSchema: z.object(${shape}), execute: () => 'paid' }`;

  it.each([
    ['runs the same tool', '{ amount: z.number() }', 200],
    [
      'is refused once the schema has changed',
      '{ amount: z.number(), currency: z.string().default("EUR") }',
      409,
    ],
  ])('%s', async (_, shape, status) => {
    const shared = { store: { url: `file:${temporaryFolder()}/shared.db` }, secret: 's'.repeat(32) };
    const { run, gateway, config } = await startWithModule(refund('{ amount: z.number() }'), {
      config: shared,
    });
    const { id } = await run('refund', { amount: 5 });
    await gateway.close();
    const other = await startGateway(config, { files: { 'shop.ts': moduleOf(refund(shape)) } });
    expect((await other.resume(id, { approved: true })).status).toBe(status);
  });
});
