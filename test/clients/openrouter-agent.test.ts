import { Readable } from 'node:stream';
import { callModel, maxCost, serverTool, tool } from '@openrouter/agent';
import { HTTPClient, OpenRouter } from '@openrouter/sdk';
import { expect, it } from 'vitest';
import { calling, KEY, QUICK_HEARTBEAT, REFUND, SLOW_ANSWER, startShop } from './support/shop.ts';
import { everyWay, lookup, refundStory, toolLoop } from './support/stories.ts';

const clientOf = ({ baseURL, fetch, apiKey = KEY }) =>
  new OpenRouter({
    serverURL: baseURL,
    apiKey,
    httpClient: new HTTPClient({ fetcher: fetch }),
    retryConfig: { strategy: 'none' },
  });

const ask = (shop, request) =>
  callModel(clientOf(shop), { model: 'assistant', reasoning: { effort: 'low' }, ...request });

const lookupTool = tool({ ...lookup, inputSchema: lookup.schema });

const collect = (stream) => Readable.from(stream).toArray();

it('runs its own tool in a loop, with its text, reasoning and tool streams read at once', async () => {
  const shop = await startShop();
  shop.upstream.reply(...toolLoop.script);
  const result = ask(shop, { input: toolLoop.question, tools: [lookupTool] });
  const [text, reasoning, toolEvents] = await Promise.all(
    [result.getTextStream(), result.getReasoningStream(), result.getToolStream()].map(collect),
  );
  expect(text).toEqual(['It has ', 'shipped.']);
  expect(reasoning).toEqual(['I will ', 'look.']);
  expect(toolEvents.map(({ content }) => content).join('')).toBe('{"order":"A7"}');
  expect(await result.getResponse()).toMatchObject({ status: 'completed', usage: { outputTokens: 5 } });
  expect(shop.lastConversation()).toEqual(toolLoop.conversation);
});

it('streams reasoning and text through heartbeats', async () => {
  const shop = await startShop({ server: QUICK_HEARTBEAT });
  shop.upstream.reply(SLOW_ANSWER);
  const result = ask(shop, { input: 'Where is A7?' });
  const streams = await Promise.all([result.getReasoningStream(), result.getTextStream()].map(collect));
  expect(streams).toEqual([SLOW_ANSWER.reasoning, SLOW_ANSWER.text]);
  expect(await result.getText()).toBe('It has shipped.');
  expect(shop.heartbeatsInText()).toBeGreaterThan(0);
});

it('stops its loop at maxCost', async () => {
  const targets = [{ model: 'claude/claude-sonnet-4-6', price: { input: 2, output: 8 } }];
  const shop = await startShop({ aliases: { priced: { targets } } });
  const step = calling('lookup', { order: 'A7' }, { usage: { input: 1000, output: 1000 } });
  shop.upstream.reply(...Array(8).fill(step));
  const request = { model: 'priced', input: 'Where is A7?', tools: [lookupTool], allowFinalResponse: false };
  const { usage } = await ask(shop, { ...request, stopWhen: maxCost(0.025) }).getResponse();
  expect(usage.cost).toBeCloseTo(0.01, 9);
  // It counts a step once that step's tools have run, and by then it has asked again.
  expect(shop.upstream.requests).toHaveLength(4);
});

it("gets errors as its own classes, with the gateway's message and code", async () => {
  const { baseURL, upstream } = await startShop();
  // Not the checking `fetch`: these errors have OpenRouter's shape.
  const shop = { baseURL, fetch };
  const failure = (request, at = shop) =>
    ask(at, { input: 'Hi', ...request })
      .getText()
      .catch((error) => error);
  upstream.always({ status: 500, body: { error: { type: 'api_error', message: 'Down.' } } });
  const direct = clientOf(shop).beta.responses.send({ responsesRequest: { model: 'absent', input: 'Hi' } });
  for (const [error, type, status, code] of [
    [await direct.catch((error) => error), 'NotFound', 404, 'model_not_found'],
    [await failure({ temperature: 9 }), 'BadRequest', 400, 'invalid_value'],
    [await failure({}, { ...shop, apiKey: 'wrong' }), 'Unauthorized', 401, 'invalid_api_key'],
    [await failure({}), 'BadGateway', 502, 'upstream_error'],
  ]) {
    expect(error.name).toBe(`${type}ResponseError`);
    expect(error.error).toMatchObject({ code: status, message: error.message, metadata: { code } });
  }
});

it('is told why a stream failed', async () => {
  const shop = await startShop();
  shop.upstream.reply({ text: 'It has', ending: 'error' });
  await expect(ask(shop, { input: 'Hi' }).getText()).rejects.toThrow('upstream_error');
});

/** An agent that keeps its conversation, and has the gateway's `payments` beside its own tool. */
async function startAgent({ toolset, hold }) {
  const isDeclared = toolset === 'declared';
  const shop = await startShop({
    aliases: { support: { toolsets: isDeclared ? [] : ['payments'], hold } },
    approval: isDeclared ? 'never' : 'always',
  });
  const payments = serverTool({ type: 'mcp', serverLabel: 'payments', requireApproval: 'always' });
  const tools = isDeclared ? [lookupTool, payments] : [lookupTool];
  let saved = null;
  const state = {
    load: async () => saved,
    async save(next) {
      saved = next;
    },
  };
  return { shop, say: (input) => ask(shop, { model: 'support', input, tools, state }) };
}

const toolset = ['attached', 'declared'];

it.each(everyWay({ toolset, approved: [true, false], looksUpFirst: [false, true] }))(
  'gets a suspension as a response, and goes on after it: $toolset, approved: $approved, after its own tool: $looksUpFirst',
  async ({ toolset, approved, looksUpFirst }) => {
    const { shop, say } = await startAgent({ toolset });
    if (looksUpFirst) shop.upstream.reply(toolLoop.script[0]);
    shop.upstream.reply(calling('refund', REFUND), 'That is settled.', 'Goodbye.');
    const asked = await say(refundStory.question).getResponse();
    expect(asked).toMatchObject({ status: 'incomplete', incompleteDetails: { reason: 'awaiting_hitl' } });
    expect(shop.refunds()).toEqual([]);

    expect((await shop.gateway.resume(asked.id, { approved }, { key: KEY })).body.status).toBe('completed');
    expect(await say('Thanks.').getText()).toBe('Goodbye.');
    expect(shop.refunds()).toEqual(approved ? [REFUND] : []);
    expect(shop.lastConversation()).toEqual(
      expect.arrayContaining(refundStory.conversation(approved).slice(2)),
    );
  },
);

it.each(toolset)('waits out a hold on a step that calls its own tool too: %s', async (toolset) => {
  const { shop, say } = await startAgent({ toolset, hold: '1m' });
  const calls = [calling('refund', REFUND), calling('lookup', { order: 'A7' })];
  shop.upstream.reply(
    (request) => ({ calls: calls.flatMap((call) => call(request).calls) }),
    'That is settled.',
  );
  const text = say(refundStory.question).getText();
  await shop.approveWhenAsked();
  expect(await text).toBe('That is settled.');
  expect(shop.refunds()).toEqual([REFUND]);
  expect(shop.lastConversation().filter((block) => block.startsWith('result'))).toHaveLength(2);
});
