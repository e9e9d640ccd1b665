import { Agent, OpenAIChatCompletionsModel, run, setTracingDisabled, tool } from '@openai/agents';
import OpenAI from 'openai';
import { expect, it } from 'vitest';
import { ANSWER, MIXED_TURNS, QUESTION, startChatShop } from './support/chat-shop.ts';
import { lookup } from './support/stories.ts';

setTracingDisabled(true);

it.each(MIXED_TURNS)('has a server tool run once: $plan, stream: $stream', async ({ plan, stream }) => {
  const shop = await startChatShop({ plan, stream });
  const agent = new Agent({
    name: 'Support',
    model: new OpenAIChatCompletionsModel(new OpenAI(shop.connection), 'support'),
    tools: [tool({ ...lookup, parameters: lookup.schema })],
  });
  const result = await run(agent, QUESTION, { stream });
  if (stream) await result.completed;
  shop.expectOneRefund();
  expect(result.finalOutput).toBe(ANSWER);
});
