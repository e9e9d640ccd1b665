import { expect, it } from 'vitest';
import {
  assistant,
  DIALECTS,
  linesOf,
  MODEL,
  PING,
  pinged,
  startApi,
  TOO_LONG,
  user,
} from '../../support/api.ts';
import { startShop } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';
import { toFrames } from '../../support/upstreams/openai-responses.ts';

const TRIGGER = { type: 'compaction_trigger' };
const RULE = { role: 'developer', content: 'Answer in French.' };
const HISTORY = [RULE, user('My name is Ada.'), ...pinged('call_1'), assistant('Bonjour.')];
const SUMMARY = 'The user is Ada.';
const summarised = (text = SUMMARY) => expect.stringMatching(`^user: \\[A summary[^]*${text}$`);
const AFTER = ['system: Answer in French.', expect.stringMatching(/^user: \[A summary.*Ada\..*Who am I\?/s)];

it.each(DIALECTS)('compacts a history with tool calls on %s, and goes on from it', async (dialect) => {
  const { client, ask, upstream } = await startApi({}, { dialect });
  upstream.reply({ reasoning: 'Keep the name.', text: SUMMARY, usage: { input: 900, output: 12 } });
  const compacted = await client.responses.compact({ model: MODEL, input: HISTORY });
  expect(compacted).toMatchObject({ object: 'response.compaction', usage: { input_tokens: 900 } });
  expect(compacted.output).toEqual([
    { id: expect.stringMatching(/^cmp_/), type: 'compaction', encrypted_content: expect.any(String) },
  ]);
  expect(JSON.stringify(compacted)).not.toContain('Ada');
  expect(upstream.requests[0].text).toMatch(/My name is Ada.*pong.*Reply with the summary alone/s);

  await ask({ input: [...compacted.output, user('Who am I?')] });
  const { text } = upstream.requests.at(-1);
  for (const kept of ['Answer in French.', SUMMARY, 'Who am I?']) expect(text).toContain(kept);
  expect(text).not.toMatch(/My name is|pong|Keep the name/);
  expect(upstream.requests.flatMap(({ refusal }) => refusal ?? [])).toEqual([]);
});

describeEachStore('a compaction', (storeConfig) => {
  it('takes a chain, is not stored, and is good on another instance', async () => {
    const { client, ask, upstream, another, seen } = await startApi(storeConfig());
    const { id } = await ask({ input: HISTORY });
    upstream.reply(SUMMARY);
    const compacted = await client.responses.compact({ model: MODEL, previous_response_id: id });
    expect(seen().join()).toMatch(/My name is Ada.*Done\./s);
    await expect(client.responses.retrieve(compacted.id)).rejects.toMatchObject({ status: 404 });
    await (await another()).create({ model: MODEL, input: [...compacted.output, user('Who am I?')] });
    expect(seen()).toEqual(AFTER);
  });

  it.each(['chain', 'conversation'])('by a trigger replaces the earlier turns of a %s', async (kind) => {
    const { client, ask, upstream, seen } = await startApi(storeConfig());
    const conversation = kind === 'conversation' ? (await client.conversations.create()).id : undefined;
    let last;
    async function turn(input) {
      last = await ask({ input, conversation, previous_response_id: conversation ? undefined : last?.id });
    }
    await turn(HISTORY);
    upstream.reply(SUMMARY);
    await turn([TRIGGER]);
    await turn('Who am I?');
    expect(seen()).toEqual(AFTER);

    upstream.reply('Ada asked who she is.');
    await turn([TRIGGER]);
    expect(seen().join()).toContain(SUMMARY);
    await turn([]);
    expect(seen()).toEqual([AFTER[0], summarised('Ada asked who she is.')]);
  });
});

it('answers a trigger with exactly one item, whatever the request asks of an ordinary turn', async () => {
  const { gateway, upstream } = await startApi();
  upstream.reply({ reasoning: 'Hm.', text: ['The user ', 'is Ada.'] });
  const { events, response } = await gateway.stream('/v1/responses', {
    model: MODEL,
    input: [...HISTORY, TRIGGER],
    tools: [PING],
    tool_choice: 'required',
    max_output_tokens: 16,
    text: { format: { type: 'json_object' } },
  });
  expect(events.flatMap(({ type, item }) => (item ? `${type} ${item.type}` : []))).toEqual([
    'response.output_item.added compaction',
    'response.output_item.done compaction',
  ]);
  expect(response.status).toBe('completed');
  expect(Object.keys(upstream.requests[0].body).join()).not.toMatch(/tool|max_|response_format/);
});

it('keeps the tools that items added, once', async () => {
  const { client, ask, upstream } = await startApi({}, { dialect: 'openai-responses' });
  const tools = { type: 'additional_tools', role: 'developer', tools: [PING] };
  const { output } = await client.responses.compact({ model: MODEL, input: [tools, ...HISTORY] });
  for (const input of [output, [tools, ...output]]) {
    await ask({ input });
    expect(upstream.requests.at(-1).body.tools).toEqual([PING]);
  }
});

it("builds the summary from a provider's events, when its final output is empty", async () => {
  const { ask, upstream } = await startApi({}, { dialect: 'openai-responses' });
  const item = { type: 'message', role: 'assistant', content: [{ type: 'output_text', text: SUMMARY }] };
  const done = { type: 'response.output_item.done', output_index: 0, item };
  upstream.reply({ frames: toFrames([done, { type: 'response.completed', response: { output: [] } }]) });
  await ask({ input: (await ask({ input: [...HISTORY, TRIGGER] })).output });
  expect(upstream.requests[1].text).toContain(SUMMARY);
});

it('leaves the oldest turns out of a history that is too long to summarise, and says so', async () => {
  const { client, upstream, seen } = await startApi();
  upstream.reply(TOO_LONG, SUMMARY);
  const input = [...HISTORY, user('Thanks.'), assistant('De rien.')];
  const { gateway } = await client.responses.compact({ model: MODEL, input });
  expect(seen().slice(0, -1)).toEqual([AFTER[0], 'user: Thanks.', 'assistant: De rien.']);
  expect(gateway.warnings).toEqual([expect.stringContaining('The 4 oldest items were left out')]);
});

it('summarises hidden calls, and neither runs nor decides a waiting one', async () => {
  const shop = await startShop();
  const { id, suspension } = await shop.ask();
  await shop.gateway.client.responses.compact(shop.request({ input: [], previous_response_id: id }));
  expect(linesOf(shop.upstream.requests.at(-1))).toContain('assistant: refund()');
  expect((await shop.gateway.client.get(`/suspensions/${suspension.id}`)).status).toBe('pending');
  expect(shop.ledger()).toEqual([]);
});

it.each([
  ['is empty', { text: ' ' }, 'The answer was empty'],
  ['is cut short', { text: 'The user', finish: 'length' }, 'did not finish its summary (length)'],
])('fails rather than lose the history to a summary that %s', async (_name, answer, cause) => {
  const { client, upstream } = await startApi();
  upstream.reply(answer);
  await expect(client.responses.compact({ model: MODEL, input: HISTORY })).rejects.toMatchObject({
    status: 502,
    message: expect.stringContaining(cause),
  });
});

it.each([
  ['/compact', { model: undefined }, 'model'],
  ['/compact', { input: [] }, 'input'],
  ['/compact', { stream: true }, 'stream'],
  ['', { input: [TRIGGER, user('Hi')] }, 'input[0]'],
  ['', { input: [{ type: 'compaction', encrypted_content: 'made-elsewhere' }] }, 'input'],
])('refuses /v1/responses%s with %j', async (path, fields, param) => {
  const { gateway, upstream } = await startApi();
  const request = { model: MODEL, input: HISTORY, ...fields };
  expect(await gateway.request('POST', `/v1/responses${path}`, request)).toMatchObject({
    status: 400,
    body: { error: { param } },
  });
  expect(upstream.requests).toEqual([]);
});
