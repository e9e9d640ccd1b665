// @module-tag system
import Anthropic from '@anthropic-ai/sdk';
import { describe, expect, it } from 'vitest';
import { bash, callsIn, read, resultFor, startCoder, TOOLS } from './support.ts';

const PROVIDERS = [
  ['anthropic', 'claude-sonnet-4-5'],
  ['gemini', 'gemini-3-pro'],
  ['openai-responses', 'gpt-5'],
];
const user = (content) => ({ role: 'user', content });

/** Each gives a function that says something, or hands in the last calls' results, and gives the answer's calls. */
const CLIENTS = {
  'a chain'({ gateway, request }) {
    let last;
    return async (text) => {
      const input = text ?? callsIn(last).map((call) => resultFor(call));
      const fields = { input, previous_response_id: last?.id, reasoning: { effort: 'low' } };
      last = await gateway.client.responses.create(request(fields));
      return callsIn(last);
    };
  },
  'a resent history'({ gateway, request }) {
    const input = [];
    let calls;
    return async (text) => {
      input.push(...(text ? [user(text)] : calls.map((call) => resultFor(call))));
      const fields = {
        input,
        store: false,
        include: ['reasoning.encrypted_content'],
        reasoning: { effort: 'low' },
      };
      const response = await gateway.client.responses.create(request(fields));
      input.push(...response.output);
      calls = callsIn(response);
      return calls;
    };
  },
  'Chat Completions without hidden items'({ gateway }) {
    const tools = TOOLS.map(({ type, ...described }) => ({ type, function: described }));
    const messages = [];
    let calls;
    return async (text) => {
      messages.push(
        ...(text
          ? [user(text)]
          : calls.map(({ id }) => ({ role: 'tool', tool_call_id: id, content: 'It ran.' }))),
      );
      const { choices } = await gateway.client.chat.completions.create({
        model: 'coder',
        tools,
        messages,
        reasoning_effort: 'low',
      });
      const { content, tool_calls } = choices[0].message;
      messages.push({ role: 'assistant', content, tool_calls });
      calls = tool_calls ?? [];
      return calls;
    };
  },
  Messages({ gateway: { url, fetch } }) {
    const client = new Anthropic({ baseURL: url, apiKey: 'none', maxRetries: 0, fetch });
    const tools = TOOLS.map(({ name, parameters }) => ({ name, input_schema: parameters }));
    const thinking = { type: 'enabled', budget_tokens: 1024 };
    const messages = [];
    let calls;
    return async (text) => {
      messages.push(
        user(text ?? calls.map(({ id }) => ({ type: 'tool_result', tool_use_id: id, content: 'It ran.' }))),
      );
      const { content } = await client.messages
        .stream({ model: 'coder', max_tokens: 4096, thinking, tools, messages })
        .finalMessage();
      messages.push({ role: 'assistant', content });
      calls = content.filter(({ type }) => type === 'tool_use');
      return calls;
    };
  },
};

const thinking = (...calls) => ({ reasoning: 'Let me see.', calls });
/** The model's answers, the verdicts, and how many calls the caller then gets. */
const STEPS = {
  'an edit': [[thinking(bash('make'), read())], [{ approved: true, arguments: { command: 'make all' } }], 2],
  'a denial': [[thinking(bash('rm a')), thinking(bash('ls'))], [], 1],
  'a denial before an allowed call': [[thinking(bash('rm a'), read())], [], 1],
  'a rejection': [[{ ...thinking(bash('make')), text: 'Now.' }, thinking(read())], [{ approved: false }], 1],
};

describe.each(PROVIDERS)('%s, with %s,', (dialect, model) => {
  describe.each(Object.keys(CLIENTS))('by %s,', (way) => {
    it.each(Object.keys(STEPS))('takes the history after %s', async (step) => {
      const [answers, verdicts, released] = STEPS[step];
      const coder = await startCoder({ dialect, alias: { targets: [`main/${model}`], hold: '1m' } });
      const say = CLIENTS[way](coder);
      coder.upstream.reply(...answers, thinking(read('z')), { reasoning: 'So.', text: 'Done.' });
      const first = say('Build.');
      for (const verdict of verdicts) await coder.gateway.resume((await coder.asked()).response_id, verdict);
      expect(await first).toHaveLength(released);
      expect(await say()).toHaveLength(1);
      await say();
      await say('Thanks.');
      expect(coder.upstream.requests.flatMap(({ refusal }) => JSON.stringify(refusal) ?? [])).toEqual([]);
      if (!way.includes('without'))
        expect(coder.upstream.requests.at(-3).text).toMatch(/Let me see|thoughtSignature/);
    });
  });
});
