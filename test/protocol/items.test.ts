import { describe, expect, it } from 'vitest';
import { added, done, ended, streamOf } from '../providers/openai-responses/support.ts';
import { all, assistant, DIALECTS, MODEL, startApi, user } from '../support/api.ts';
import { typeErrorsIn } from '../support/type-errors.ts';
import { tableUnder, typesIn } from './declarations.ts';
import { itemsWith, markOf, SAMPLES } from './samples.ts';

const INPUT = typesIn('ResponseInputItem');
const OUTPUT = typesIn('ResponseOutputItem');
const MANUAL = tableUnder('Item types');
/** These stand for something else, and have tests of their own. */
const STAND_INS = ['compaction_trigger', 'item_reference'];
const SAMPLED = INPUT.filter((type) => !STAND_INS.includes(type));
const historyWith = (type) => [user('Go'), ...itemsWith(type), assistant('So.'), user('Go on')];

it('has a row in the manual and a true sample for every item type of the openai package', {
  tags: 'system',
}, () => {
  expect(Object.keys(MANUAL).sort()).toEqual([...new Set([...INPUT, ...OUTPUT])].sort());
  expect(Object.keys(SAMPLES).sort()).toEqual(SAMPLED);
  const from = 'openai/resources/responses/responses';
  expect(typeErrorsIn(Object.values(SAMPLES), 'ResponseInputItem', from)).toEqual([]);
});

/** What became of an input item, in the manual's words. */
function fateOf(type, { status, body }, request) {
  const names = (text) => text.includes(`\`${type}\``);
  if (status !== 200) return status === 400 && names(body.error.message) ? 'refused' : body.error.message;
  if (request.refusal) return JSON.stringify(request.refusal);
  const arrived = request.text.includes(markOf(type));
  if (body.gateway.warnings.some(names)) return arrived ? 'retold' : 'left out';
  return arrived ? 'sent' : 'not sent';
}

describe('an input item', () => {
  it.each(DIALECTS)('of every type fares on %s as the manual says', async (dialect) => {
    const { gateway, upstream } = await startApi({}, { dialect });
    const column = dialect === 'openai-responses' ? 0 : 1;
    // Reasoning goes to its issuer, as the providers' own tests show.
    const types = SAMPLED.filter((type) => type !== 'reasoning');
    const fates = {};
    for (const type of types) {
      const answer = await gateway.create({ model: MODEL, input: historyWith(type) });
      fates[type] = fateOf(type, answer, upstream.requests.at(-1));
    }
    const promised = Object.fromEntries(types.map((type) => [type, MANUAL[type][column]]));
    if (dialect === 'anthropic' || dialect === 'gemini') promised.web_search_call = 'not sent';
    expect(fates).toEqual(promised);
  });

  it('of every type is taken in a chain and in a conversation, and listed as it came', async () => {
    const { client, ask } = await startApi({}, { dialect: 'openai-responses' });
    const first = await ask();
    for (const type of SAMPLED) {
      const input = historyWith(type);
      const chained = await ask({ input, previous_response_id: first.id });
      expect(await all(client.responses.inputItems.list(chained.id))).toContainEqual(like(SAMPLES[type]));
      const { id: conversation } = await client.conversations.create();
      await ask({ input, conversation });
      expect(await all(client.conversations.items.list(conversation))).toContainEqual(like(SAMPLES[type]));
    }
  });
});

it.each(['openai-responses', 'gemini'])(
  'takes an output that names only its tool, on %s',
  async (dialect) => {
    const { ask, upstream } = await startApi({}, { dialect });
    const { gateway } = await ask({
      input: [{ type: 'function_call_output', name: 'alarm', output: 'It rang.' }],
    });
    expect(upstream.requests[0].text).toMatch(/alarm.*It rang/);
    expect(gateway.warnings).toEqual([expect.stringContaining('answers no call')]);
  },
);

it('gives a video reference to a Responses provider, and refuses it by name for another', async () => {
  const video = { type: 'input_video_reference', execution: 'client', video_id: 'clip' };
  const request = { model: MODEL, input: [{ role: 'user', content: [video] }] };
  const responses = await startApi({}, { dialect: 'openai-responses' });
  await responses.gateway.create(request);
  expect(responses.upstream.requests[0].body.input[0].content).toEqual([video]);
  const { status, body } = await (await startApi({}, { dialect: 'gemini' })).gateway.create(request);
  expect([status, body.error.message]).toEqual([400, expect.stringContaining('input_video_reference')]);
});

/** Ids are the gateway's to give, and it fills defaults in. */
function like({ id: _id, content, ...fields }) {
  const parts = content && { content: content.map((part) => expect.objectContaining(part)) };
  return expect.objectContaining({ ...fields, ...parts });
}

it.each([true, false])(
  "gives the client a Responses provider's output item of every type, and goes on from it (stream: %s)",
  async (stream) => {
    const { client, ask, upstream } = await startApi({}, { dialect: 'openai-responses' });
    for (const type of OUTPUT) {
      const items = itemsWith(type);
      const events = items.flatMap((item, index) => [added(index, item), done(index, item)]);
      upstream.reply(streamOf(...events, ended()));
      const request = { model: MODEL, input: 'Hi' };
      const response = await (stream ? client.responses.stream(request).finalResponse() : ask(request));
      expect(response.output, type).toEqual(items.map(like));
      expect(response.gateway.warnings, type).toEqual([]);

      const next = await ask({ previous_response_id: response.id });
      expect(next.gateway.attempts, type).toMatchObject([{ error: null }]);
      // Approvals are the gateway's alone: no provider is given an MCP tool to ask about.
      if (type === 'mcp_approval_response') continue;
      expect(upstream.requests.at(-1).text.includes(markOf(type)), type).toBe(MANUAL[type][0] === 'sent');
    }
  },
);
