import { expect, it } from 'vitest';
import { fieldsOf, tableUnder } from '../../protocol/declarations.ts';
import { done, ended, message, streamOf } from '../../providers/openai-responses/support.ts';
import { DIALECTS, MODEL, startApi, user } from '../../support/api.ts';

const ECHOED = {
  service_tier: 'flex',
  safety_identifier: 'person-7',
  user: 'person-8',
  prompt_cache_key: 'cache-9',
  prompt_cache_retention: '24h',
  prompt_cache_options: { mode: 'explicit' },
  reasoning: { effort: 'low', summary: 'auto', mode: 'pro', context: 'all_turns' },
};
const PASSED_ON = {
  ...ECHOED,
  moderation: { model: 'omni-moderation-latest' },
  access_programs: { cyber: 'standard' },
  image: { context_compression: 'enabled' },
  storage_routing: { routing_key: 'eu' },
};
const RESPONSES = { dialect: 'openai-responses' };

it('passes fields on to a Responses provider, and echoes and stores them', async () => {
  const { client, ask, upstream } = await startApi({}, RESPONSES);
  const metadata = { order: 'A7' };
  const response = await ask({ ...PASSED_ON, metadata, include: ['web_search_call.action.sources'] });
  const { body } = upstream.requests[0];
  expect(body).toMatchObject(PASSED_ON);
  expect(body.include).toContain('web_search_call.action.sources');
  expect(body.metadata).toBeUndefined();
  expect(response.gateway.warnings).toEqual([]);
  expect(await client.responses.retrieve(response.id)).toMatchObject({ ...ECHOED, metadata });
});

const others = DIALECTS.filter((dialect) => dialect !== RESPONSES.dialect);

it.each(others)('sends each field to %s, or names it in a warning', async (dialect) => {
  const { ask, upstream } = await startApi({}, { dialect });
  const plain = await ask();
  expect(plain.gateway.warnings).toEqual([]);
  // The gateway routes by the cache key, so it is never without effect.
  const { prompt_cache_key: _key, ...hints } = PASSED_ON;
  const fields = { ...hints, reasoning: { mode: 'pro' }, include: ['file_search_call.results'] };
  for (const [name, value] of Object.entries(fields)) {
    const { warnings } = (await ask({ [name]: value })).gateway;
    const wasSent = upstream.requests.at(-1).text !== upstream.requests[0].text;
    expect(warnings, name).toEqual(wasSent ? [] : [expect.stringContaining(name)]);
  }
});

it("passes them on to OpenAI's models through Chat Completions, from either format", async () => {
  const { client, ask, upstream } = await startApi();
  const { reasoning: _reasoning, ...fields } = ECHOED;
  await ask({ model: 'main/gpt-5.6', ...fields });
  await client.chat.completions.create({ model: 'main/gpt-5.6', messages: [user('Hi')], ...fields });
  expect(upstream.requests).toMatchObject([{ body: fields }, { body: fields }]);
});

it('has a row in the manual for every request field of the openai package', () => {
  expect(Object.keys(tableUnder('Request fields')).sort()).toEqual(
    fieldsOf('ResponseCreateParamsBase').sort(),
  );
});

it('reports the service tier that served, not the one that was asked for', async () => {
  const { ask, upstream } = await startApi({}, RESPONSES);
  const output = [{ type: 'message', role: 'assistant', content: [{ type: 'output_text', text: 'Hi' }] }];
  upstream.reply({ body: { status: 'completed', service_tier: 'priority', output, usage: {} } });
  expect((await ask({ service_tier: 'auto' })).service_tier).toBe('priority');
});

it("passes a Responses provider's findings on, and over several steps adds counts up and keeps a flag", async () => {
  const { ask, client, upstream } = await startApi({}, RESPONSES);
  const found = (flagged) => ({
    moderation: { input: { flagged: false }, output: { flagged } },
    tool_usage: { web_search: { num_requests: 2 } },
    access_programs: { cyber: 'standard' },
    image: { context_compression: 'enabled' },
  });
  const refusedCall = { type: 'function_call', call_id: 'c', name: 'wipe', arguments: '{}' };
  const input_transformations = [
    { id: 'rs_1', type: 'reasoning', action: 'removed', reason: 'model_mismatch' },
  ];
  upstream.reply(
    streamOf(done(0, refusedCall), ended('completed', found(true))),
    streamOf(done(0, message('Done.')), ended('completed', { ...found(false), input_transformations })),
  );
  const tools = ['wipe', 'look'].map((name) => ({ type: 'function', name }));
  const { id } = await ask({
    tools,
    tool_choice: { type: 'allowed_tools', mode: 'auto', tools: [tools[1]] },
  });
  expect(await client.responses.retrieve(id)).toMatchObject({
    ...found(true),
    tool_usage: { web_search: { num_requests: 4 } },
    gateway: { warnings: expect.arrayContaining([expect.stringContaining('model_mismatch')]) },
  });
});

it('names the options that only a provider with storage could honour, and keeps them from it', async () => {
  const { ask, upstream } = await startApi({}, RESPONSES);
  const { gateway } = await ask({
    background_options: { completion_window: '2h' },
    prompt_cache_options: { ttl: '12h', comparison_response_id: (await ask()).id },
  });
  expect(gateway.warnings).toEqual(
    ['completion_window', 'comparison_response_id'].map((name) => expect.stringContaining(name)),
  );
  const { background_options, prompt_cache_options } = upstream.requests[1].body;
  expect([background_options, prompt_cache_options]).toEqual([undefined, { ttl: '12h' }]);
});

it('takes an empty answer to a request that only warms the cache', async () => {
  const { ask, upstream } = await startApi({}, RESPONSES);
  upstream.reply(streamOf(ended()));
  expect(await ask({ prompt_cache_options: { prewarm: true } })).toMatchObject({
    output: [],
    gateway: { attempts: [{ error: null }], warnings: [] },
  });
});

it('keeps stream_options from the provider, and says that it pads no event', async () => {
  const { gateway, upstream } = await startApi({}, RESPONSES);
  const warningsFor = async (include_obfuscation) => {
    const request = { model: MODEL, input: 'Hi', stream_options: { include_obfuscation } };
    return (await gateway.stream('/v1/responses', request)).response.gateway.warnings;
  };
  expect(await warningsFor(false)).toEqual([]);
  expect(await warningsFor(true)).toEqual([expect.stringContaining('stream_options.include_obfuscation')]);
  expect(upstream.requests.map(({ body }) => body.stream_options)).toEqual([undefined, undefined]);
});

it.each([
  [{ metadata: { order: 7 } }, 'metadata.order'],
  [{ include: 'everything' }, 'include'],
  [{ prompt_cache_key: 7 }, 'prompt_cache_key'],
  [{ context_management: [{ type: 'forgetting' }] }, 'context_management[0].type'],
  [{ truncation: 'oldest' }, 'truncation'],
])('names the field that is wrong in %j', async (fields, param) => {
  await expect((await startApi()).ask(fields)).rejects.toMatchObject({ status: 400, param });
});
