import { tool } from '@langchain/core/tools';
import {
  Command,
  END,
  interrupt,
  MemorySaver,
  MessagesAnnotation,
  START,
  StateGraph,
} from '@langchain/langgraph';
import { ToolNode, toolsCondition } from '@langchain/langgraph/prebuilt';
import { ChatOpenAI } from '@langchain/openai';
import { expect, it } from 'vitest';
import { ANSWER, keepFetchOnLoopback, MIXED_TURNS, QUESTION, startChatShop } from './support/chat-shop.ts';
import { calling, KEY, REFUND, startShop } from './support/shop.ts';
import { everyWay, lookup, refundStory, toolLoop } from './support/stories.ts';

const tools = [tool(lookup.execute, lookup)];

function modelAt({ baseURL, fetch }, api, settings) {
  const configuration = { baseURL, fetch };
  const useResponsesApi = api === 'Responses';
  return new ChatOpenAI({
    model: 'support',
    useResponsesApi,
    apiKey: KEY,
    maxRetries: 0,
    configuration,
    ...settings,
  });
}

const withModel = (model) =>
  new StateGraph(MessagesAnnotation)
    .addNode('model', async ({ messages }) => ({ messages: [await model.invoke(messages)] }))
    .addEdge(START, 'model');

const toolGraph = (model) =>
  withModel(model.bindTools(tools))
    .addNode('tools', new ToolNode(tools))
    .addConditionalEdges('model', toolsCondition)
    .addEdge('tools', 'model')
    .compile();

async function runToEnd(graph, input, { stream, ...options }) {
  if (!stream) return graph.invoke(input, options);
  // Not the model's `streaming: true`, with which LangChain downloads a tokenizer.
  const parts = await graph.stream(input, { ...options, streamMode: ['messages', 'values'] });
  let state;
  for await (const [mode, part] of parts) if (mode === 'values') state = part;
  return state;
}

const ask = (model, question, stream) => runToEnd(toolGraph(model), { messages: [question] }, { stream });

async function startSupport(support = {}) {
  keepFetchOnLoopback();
  return startShop({ aliases: { support } });
}

const api = ['Responses', 'Chat'];
const stream = [false, true];

it.each(MIXED_TURNS)(
  'has a server tool run once on Chat: $plan, stream: $stream',
  async ({ plan, stream }) => {
    const shop = await startChatShop({ plan, stream });
    const { messages } = await ask(modelAt(shop.connection, 'Chat'), QUESTION, stream);
    shop.expectOneRefund();
    expect(messages.at(-1).text).toBe(ANSWER);
  },
);

it.each(stream)(
  'runs its own tool on Responses, and signed thinking comes back, stream: %s',
  async (stream) => {
    const shop = await startSupport();
    shop.upstream.reply(...toolLoop.script);
    const model = modelAt(shop, 'Responses', { modelKwargs: { reasoning: { effort: 'low' } } });
    const { messages } = await ask(model, toolLoop.question, stream);
    expect(messages.at(-1)).toMatchObject({ text: toolLoop.answer, usage_metadata: { output_tokens: 5 } });
    expect(shop.lastConversation()).toEqual(toolLoop.conversation);
  },
);

it.each(everyWay({ api, stream }))(
  'waits out a hold, and then runs its own tool: $api, stream: $stream',
  async ({ api, stream }) => {
    const shop = await startSupport({ toolsets: ['payments'], hold: '1m' });
    shop.upstream.reply(calling('refund', REFUND), calling('lookup', { order: 'A7' }), ANSWER);
    const running = ask(modelAt(shop, api), QUESTION, stream);
    await shop.approveWhenAsked();
    expect((await running).messages.at(-1).text).toBe(ANSWER);
    expect(shop.refunds()).toEqual([REFUND]);
    expect(shop.lastConversation().filter((block) => block.startsWith('result'))).toEqual([
      expect.stringContaining('Receipt R-19'),
      expect.stringContaining('left on Monday'),
    ]);
  },
);

it.each(everyWay({ approved: [true, false], stream }))(
  'turns an approval request into an interrupt, approved: $approved, stream: $stream',
  async ({ approved, stream }) => {
    const shop = await startSupport();
    shop.upstream.reply(...refundStory.script);
    const payments = { type: 'mcp', server_label: 'payments', require_approval: 'always' };
    const model = modelAt(shop, 'Responses', { modelKwargs: { reasoning: { effort: 'low' } } }).bindTools([
      payments,
    ]);
    const requestIn = ({ messages }) =>
      messages.at(-1).additional_kwargs.tool_outputs?.find(({ type }) => type === 'mcp_approval_request');
    function decide(state) {
      const { id: approval_request_id, arguments: args } = requestIn(state);
      const answer = {
        type: 'mcp_approval_response',
        approval_request_id,
        approve: interrupt(JSON.parse(args)).approved,
      };
      return { messages: [{ role: 'user', content: [answer] }] };
    }
    const graph = withModel(model)
      .addNode('decide', decide)
      .addConditionalEdges('model', (state) => (requestIn(state) ? 'decide' : END))
      .addEdge('decide', 'model')
      .compile({ checkpointer: new MemorySaver() });
    const options = { stream, configurable: { thread_id: 'A7' } };

    await runToEnd(graph, { messages: [refundStory.question] }, options);
    expect((await graph.getState(options)).tasks).toMatchObject([{ interrupts: [{ value: REFUND }] }]);
    expect(shop.refunds()).toEqual([]);

    const { messages } = await runToEnd(graph, new Command({ resume: { approved } }), options);
    expect(messages.at(-1).text).toBe('That is settled.');
    expect(shop.refunds()).toEqual(approved ? [REFUND] : []);
    expect(shop.lastConversation()).toEqual(refundStory.conversation(approved));
  },
);
