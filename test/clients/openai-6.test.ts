import OpenAI from 'openai-6';
import { VERSION } from 'openai-6/version';
import { expect, it } from 'vitest';
import { Sluice } from '../../client/index.ts';
import { compileClientExamples } from '../client/examples.ts';
import { KEY, REFUND, startShop } from './support/shop.ts';
import { everyWay, refundStory } from './support/stories.ts';

async function start(support = {}) {
  const shop = await startShop({ aliases: { support } });
  shop.upstream.reply(...refundStory.script);
  return {
    shop,
    openai: new OpenAI({ baseURL: shop.baseURL, fetch: shop.fetch, apiKey: KEY, maxRetries: 0 }),
  };
}

const request = { model: 'support', input: refundStory.question, reasoning: { effort: 'low' } };

it('is the version before the one of the other tests', () => {
  expect(VERSION).toMatch(/^6\./);
});

it.each([false, true])(
  "approves in OpenAI's way, and goes on in Chat Completions, stream: %s",
  async (stream) => {
    const { shop, openai } = await start();
    const { responses, chat } = openai;
    const create = (body) => (stream ? responses.stream(body).finalResponse() : responses.create(body));
    const tools = [{ type: 'mcp', server_label: 'payments' }];
    const asked = await create({ ...request, tools });
    const input = [
      { type: 'mcp_approval_response', approval_request_id: asked.output.at(-1).id, approve: true },
    ];
    const answered = await create({ ...request, tools, previous_response_id: asked.id, input });
    expect([answered.output_text, shop.refunds()]).toEqual(['That is settled.', [REFUND]]);

    const body = { model: 'support', messages: [{ role: 'user', content: 'Thanks.' }] };
    const { completions } = chat;
    const { choices } = await (stream
      ? completions.stream(body).finalChatCompletion()
      : completions.create(body));
    expect(choices[0].message.content).toBe('Goodbye.');
  },
);

it.each(everyWay({ approved: [true, false], stream: [false, true] }))(
  'carries the typed client through a decision, approved: $approved, stream: $stream',
  async ({ approved, stream }) => {
    const { shop, openai } = await start({ toolsets: ['payments'] });
    const sluice = new Sluice(openai);
    const { id, suspension } = await sluice.create(request);
    expect(await sluice.suspension(suspension.id)).toMatchObject({ status: 'pending' });
    let next = await sluice.resume(id, { approved, stream });
    if (stream) for await (const { response } of next) next = response;
    expect(await sluice.retrieve(next.id)).toMatchObject({ output_text: 'That is settled.' });
    expect(shop.lastConversation()).toEqual(refundStory.conversation(approved));
    await expect(sluice.resume(id, { approved: !approved })).rejects.toBeInstanceOf(OpenAI.ConflictError);
  },
);

it("compiles the typed client's examples against its types", async () => {
  expect(await compileClientExamples('test/clients/node_modules/openai-6')).toMatchObject({
    stdout: '',
    status: 0,
  });
});
