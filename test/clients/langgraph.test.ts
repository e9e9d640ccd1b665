import { tool } from '@langchain/core/tools';
import { MessagesAnnotation, START, StateGraph } from '@langchain/langgraph';
import { ToolNode, toolsCondition } from '@langchain/langgraph/prebuilt';
import { ChatOpenAI } from '@langchain/openai';
import { expect, it } from 'vitest';
import { ANSWER, MIXED_TURNS, QUESTION, startChatShop } from './support/chat-shop.ts';
import { lookup } from './support/stories.ts';

function graphAt({ apiKey, maxRetries, ...configuration }) {
  const tools = [tool(lookup.execute, lookup)];
  const settings = { model: 'support', useResponsesApi: false, apiKey, maxRetries, configuration };
  const model = new ChatOpenAI(settings).bindTools(tools);
  return new StateGraph(MessagesAnnotation)
    .addNode('model', async ({ messages }) => ({ messages: [await model.invoke(messages)] }))
    .addNode('tools', new ToolNode(tools))
    .addEdge(START, 'model')
    .addConditionalEdges('model', toolsCondition)
    .addEdge('tools', 'model')
    .compile();
}

const invoke = (graph) => graph.invoke({ messages: [QUESTION] });

// Not the model's `streaming: true`, with which LangChain downloads a tokenizer.
async function streamToEnd(graph) {
  const parts = await graph.stream({ messages: [QUESTION] }, { streamMode: ['messages', 'values'] });
  let state;
  for await (const [mode, part] of parts) if (mode === 'values') state = part;
  return state;
}

it.each(MIXED_TURNS)('has a server tool run once: $plan, stream: $stream', async ({ plan, stream }) => {
  const shop = await startChatShop({ plan, stream });
  const { messages } = await (stream ? streamToEnd : invoke)(graphAt(shop.connection));
  shop.expectOneRefund();
  expect(messages.at(-1).text).toBe(ANSWER);
});
