import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tool as langChainTool } from '@langchain/core/tools';
import { MessagesAnnotation, START, StateGraph } from '@langchain/langgraph';
import { ToolNode, toolsCondition } from '@langchain/langgraph/prebuilt';
import { ChatOpenAI } from '@langchain/openai';
import { Agent, OpenAIResponsesModel, run, setTracingDisabled, tool } from '@openai/agents';
import OpenAI from 'openai';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { startCoder } from '../run/client-tools/support.ts';
import { temporaryFolder } from '../support/folder.ts';

setTracingDisabled(true);

const TOUCH = { name: 'touch', description: 'Makes a file.' };
const schema = z.object({ file: z.string() });
const client_tools = {
  touch: [
    { when: 'args.file == "allowed"', action: 'allow' },
    { when: 'args.file == "denied"', action: 'deny', reason: 'That name is taken.' },
    { prompt: 'Make {{file}}?' },
  ],
};

const agentsSdk = (stream) => async (connection, execute) => {
  const model = new OpenAIResponsesModel(new OpenAI(connection), 'coder');
  const agent = new Agent({ name: 'Coder', model, tools: [tool({ ...TOUCH, parameters: schema, execute })] });
  const result = await run(agent, 'Make the files.', { stream });
  await result.completed;
  return result.finalOutput;
};

const langGraph = (useResponsesApi) => async (configuration, execute) => {
  const tools = [langChainTool(execute, { ...TOUCH, schema })];
  const model = new ChatOpenAI({ model: 'coder', apiKey: 'none', useResponsesApi, configuration }).bindTools(
    tools,
  );
  const graph = new StateGraph(MessagesAnnotation)
    .addNode('model', async ({ messages }) => ({ messages: [await model.invoke(messages)] }))
    .addNode('tools', new ToolNode(tools))
    .addEdge(START, 'model')
    .addConditionalEdges('model', toolsCondition)
    .addEdge('tools', 'model')
    .compile();
  return (await graph.invoke({ messages: 'Make the files.' })).messages.at(-1).text;
};

it.each([
  ['the Agents SDK', agentsSdk(false)],
  ['the Agents SDK, streaming', agentsSdk(true)],
  ['LangGraph on Responses', langGraph(true)],
  ['LangGraph on Chat Completions', langGraph(false)],
])('%s runs only the calls that are allowed or approved', async (_name, runAgent) => {
  const { gateway, upstream, asked, seen } = await startCoder({ client_tools, alias: { hold: '1m' } });
  const files = ['allowed', 'denied', 'rejected', 'approved'];
  upstream.reply(...files.map((file) => ({ calls: [{ name: 'touch', arguments: { file } }] })));
  const folder = temporaryFolder();
  const running = runAgent(
    { baseURL: `${gateway.url}/v1`, apiKey: 'none', fetch: gateway.fetch },
    ({ file }) => {
      writeFileSync(join(folder, file), '', { flag: 'wx' });
      return 'Made.';
    },
  );

  for (const approved of [false, true]) {
    const { id, response_id } = await asked();
    expect(readdirSync(folder)).toEqual(['allowed']);
    await gateway.resume(response_id, { approved, suspension_id: id });
  }
  expect(await running).toBe('Done.');
  expect(readdirSync(folder)).toEqual(['allowed', 'approved']);
  expect(seen().join('\n')).toMatch(/allowed.*Made.*denied.*That name is taken.*rejected.*approved.*Made/s);
});
