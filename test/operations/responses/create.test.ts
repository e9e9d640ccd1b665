import { describe, expect, it } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { textOf, typesOf } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { startUpstream } from '../../support/upstream.ts';

async function start(config) {
  const upstream = await startUpstream('openai-chat');
  upstream.always('Hello.');
  const gateway = await startGateway({ providers: { main: upstream.provider }, ...config });
  const said = () => upstream.requests.at(-1).body.messages.map(({ role, content }) => `${role}: ${content}`);
  return { upstream, gateway, said, client: gateway.client };
}

const hi = { model: 'main/m', input: 'Hi' };
const ping = { type: 'function', name: 'ping', parameters: { type: 'object', properties: {} } };

describe('a response', () => {
  it('is the same in its stream, and in the store the instant that it ends', async () => {
    const { gateway, upstream, client } = await start();
    upstream.reply({
      reasoning: ['Let me ', 'think.'],
      text: ['One ', 'moment.'],
      calls: [{ name: 'ping' }],
    });
    const { response, headers } = await gateway.stream('/v1/responses', { ...hi, tools: [ping] });
    expect(typesOf(response)).toEqual(['reasoning', 'message', 'function_call']);
    expect(await client.responses.retrieve(response.id)).toEqual({ ...response, output_text: 'One moment.' });
    expect(headers).toMatchObject({
      'x-sluice-provider': 'main',
      'x-request-id': expect.stringMatching(/^req_/),
    });
  });

  it('announces every item and part, also when text follows a call', async () => {
    const { gateway, upstream } = await start();
    const chunk = (delta, finish_reason) =>
      `data: ${JSON.stringify({ choices: [{ delta, finish_reason }] })}\n\n`;
    const call = { index: 0, id: 'a', function: { name: 'ping', arguments: '{}' } };
    const deltas = [
      { reasoning_content: 'Hm.' },
      { content: 'Before.' },
      { tool_calls: [call] },
      { content: 'After.' },
    ];
    upstream.reply({
      frames: [...deltas.map((delta) => chunk(delta)), chunk({}, 'tool_calls'), 'data: [DONE]\n\n'],
    });
    const { events, response } = await gateway.stream('/v1/responses', { ...hi, tools: [ping] });
    const announced = events
      .filter(({ type }) => type === 'response.output_item.added')
      .map(({ item }) => item.id);
    expect(announced).toEqual(response.output.map(({ id }) => id));
    expect(typesOf(response)).toContain('function_call');
    expect(textOf(response)).toBe('Before.After.');
  });

  it('takes all of its own output back as input, also without ids, types or statuses', async () => {
    const { client, upstream, said } = await start();
    upstream.reply({ reasoning: 'Hm.', text: 'Pinging.', calls: [{ name: 'ping' }] });
    const { output } = await client.responses.create({ ...hi, tools: [ping], store: false });
    const input = [
      { role: 'user', content: 'Hi' },
      ...output,
      { type: 'function_call_output', call_id: output.at(-1).call_id, output: 'pong', id: null },
      { role: 'assistant', content: [{ type: 'output_text', text: 'ok' }] },
      { role: 'user', content: [{ type: 'input_text', text: 'More' }], id: 'my-own-id' },
    ];
    await client.responses.create({
      ...hi,
      input,
      tools: [{ ...ping, strict: null }],
      text: {},
      temperature: null,
    });
    expect(said()).toEqual(['user: Hi', 'assistant: Pinging.', 'tool: pong', 'assistant: ok', 'user: More']);
  });

  it('passes on instructions, images, files and a schema', async () => {
    const { client, upstream } = await start();
    const schema = {
      type: 'object',
      properties: { n: { type: 'number' } },
      required: ['n'],
      additionalProperties: false,
    };
    const content = [
      { type: 'input_image', image_url: 'data:image/png;base64,iVBORw0KGgo=' },
      { type: 'input_file', filename: 'a.pdf', file_data: 'data:application/pdf;base64,JVBERi0=' },
    ];
    upstream.reply('{"n":7}');
    const response = await client.responses.parse({
      ...hi,
      instructions: 'Count.',
      input: [{ role: 'user', content }],
      text: { format: { type: 'json_schema', name: 'count', schema, strict: true } },
    });
    expect(JSON.parse(response.output_text)).toEqual({ n: 7 });
    expect(upstream.requests[0].body).toMatchObject({
      messages: [{ content: 'Count.' }, { content: [{ type: 'image_url' }, { type: 'file' }] }],
      response_format: { json_schema: { schema } },
    });
  });

  it('fails, and says so, when the provider breaks off', async () => {
    const { gateway, upstream } = await start();
    upstream.reply({ text: 'Half', ending: 'eof' });
    const { response } = await gateway.stream('/v1/responses', hi);
    expect(response).toMatchObject({ status: 'failed', output: [{ status: 'incomplete' }] });
    expect((await gateway.client.responses.retrieve(response.id)).status).toBe('failed');
  });

  it('is cancelled, and the provider hung up on, when its client leaves', async () => {
    const { gateway, upstream, client } = await start();
    upstream.reply({ text: 'Half', ending: 'hang' });
    const stream = await gateway.open('/v1/responses', hi);
    await stream.until('response.output_text.delta');
    stream.hangUp();
    expect(await upstream.requests[0].closed).toEqual({ finished: false });
    await expect
      .poll(() => client.responses.retrieve(stream.events[0].response.id))
      .toMatchObject({
        status: 'cancelled',
        output_text: 'Half',
      });
  });

  it('lists the models', async () => {
    const { client } = await start({ models: { support: { targets: ['main/m'] } } });
    expect((await client.models.list()).data.map(({ id }) => id)).toContain('support');
    expect(await client.models.retrieve('support')).toMatchObject({ id: 'support', object: 'model' });
  });
});

describeEachStore('stored history', (storeConfig) => {
  it('continues a chain on another instance, without the earlier instructions', async () => {
    const config = storeConfig();
    const first = await (await start(config)).client.responses.create({ ...hi, instructions: 'Be brief.' });
    const { client, said } = await start(config);
    const second = await client.responses.create({ ...hi, input: 'Two', previous_response_id: first.id });
    await client.responses.create({ ...hi, input: 'Three', previous_response_id: second.id });
    expect(said()).toEqual([
      'user: Hi',
      'assistant: Hello.',
      'user: Two',
      'assistant: Hello.',
      'user: Three',
    ]);
  });

  it("resolves references to output items and to the client's own ids", async () => {
    const { client, said } = await start(storeConfig());
    const { output } = await client.responses.create({
      ...hi,
      input: [{ id: 'mine', role: 'user', content: 'Hi' }],
    });
    const input = [
      { id: 'mine' },
      { type: 'item_reference', id: output[0].id },
      { role: 'user', content: 'And?' },
    ];
    await client.responses.create({ ...hi, input });
    expect(said()).toEqual(['user: Hi', 'assistant: Hello.', 'user: And?']);
  });

  it('keeps nothing with store: false', async () => {
    const { gateway } = await start(storeConfig());
    const { id, output } = (await gateway.create({ ...hi, store: false })).body;
    expect((await gateway.request('GET', `/v1/responses/${id}`)).status).toBe(404);
    expect((await gateway.create({ ...hi, previous_response_id: id })).body.error.code).toBe(
      'previous_response_not_found',
    );
    expect((await gateway.create({ ...hi, input: [{ id: output[0].id }] })).body.error.code).toBe(
      'item_not_found',
    );
  });

  it('shows a tenant nothing of another', async () => {
    const keys = ['a', 'b'].map((name) => ({ name, key: `key-${name}`, tenant: name }));
    const { gateway } = await start({ ...storeConfig(), keys });
    const { id, output } = (await gateway.create(hi, { key: 'key-a' })).body;
    const other = { key: 'key-b' };
    expect((await gateway.request('GET', `/v1/responses/${id}`, undefined, { key: 'key-a' })).status).toBe(
      200,
    );
    expect((await gateway.request('GET', `/v1/responses/${id}`, undefined, other)).status).toBe(404);
    expect((await gateway.create({ ...hi, previous_response_id: id }, other)).status).toBe(400);
    expect((await gateway.create({ ...hi, input: [{ id: output[0].id }] }, other)).status).toBe(404);
  });
});

describe('a bad request', () => {
  it.each([
    ['malformed JSON', '{"model": "main/m", ', 400, 'invalid_json', /not valid JSON/],
    ['no body', undefined, 400, 'invalid_value', /JSON object/],
    ['a list for a body', [], 400, 'invalid_value', /JSON object/],
    ['no model', { input: 'Hi' }, 400, 'missing_required_parameter', /model/],
    ['no input', { model: 'main/m' }, 400, 'missing_required_parameter', /input/],
    ['an unknown model', { ...hi, model: 'nowhere/m' }, 404, 'model_not_found', /nowhere/],
    ['a wrong type', { ...hi, temperature: 'hot' }, 400, 'invalid_value', /temperature.*number/],
    [
      'a wrong role',
      { ...hi, input: [{ role: 'boss', content: 'x' }] },
      400,
      'invalid_value',
      /input\[0\]\.role/,
    ],
    ['the older format', { model: 'main/m', messages: [] }, 400, 'unsupported_parameter', /input/],
    [
      'an unknown previous response',
      { ...hi, previous_response_id: 'resp_x' },
      400,
      'previous_response_not_found',
      /resp_x/,
    ],
    [
      'an unknown toolset',
      { ...hi, tools: [{ type: 'mcp', server_label: 'crm' }] },
      400,
      'toolset_not_found',
      /crm/,
    ],
    [
      'a command',
      { ...hi, tools: [{ type: 'mcp', server_label: 'x', command: 'true' }] },
      400,
      'invalid_value',
      /command/,
    ],
    [
      'an altered seal',
      { ...hi, input: [{ type: 'reasoning', encrypted_content: 'sluice.1.AAAA' }] },
      400,
      'invalid_encrypted_content',
      /altered/,
    ],
  ])('with %s is told the cause, and the gateway goes on', async (_, body, status, code, message) => {
    const { gateway, upstream } = await start();
    expect(await gateway.create(body)).toMatchObject({
      status,
      body: { error: { code, message: expect.stringMatching(message) } },
    });
    expect(upstream.requests).toEqual([]);
    expect((await gateway.create(hi)).status).toBe(200);
  });

  it('with a result for a call that the chain does not have is refused', async () => {
    const { gateway } = await start();
    const { id } = (await gateway.create(hi)).body;
    const input = [{ type: 'function_call_output', call_id: 'stray', output: 'x' }];
    expect((await gateway.create({ ...hi, input, previous_response_id: id })).body.error.param).toBe(
      'input[0].call_id',
    );
  });

  it('for a route that does not exist hints at /v1', async () => {
    const { status, body } = await (await start()).gateway.request('POST', '/responses', hi);
    expect([status, body.error.message]).toEqual([404, expect.stringContaining('/v1')]);
  });
});
