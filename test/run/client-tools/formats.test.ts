import Anthropic from '@anthropic-ai/sdk';
import { describe, expect, it } from 'vitest';
import { bash, read, startCoder, TOOLS } from './support.ts';

const question = { role: 'user', content: 'Build.' };

/** Each sends a history, and gives the calls of the answer and what follows it in the next history. */
const FORMATS = {
  async 'Chat Completions'({ client }, messages, streamed, options) {
    const tools = TOOLS.map(({ type, ...described }) => ({ type, function: described }));
    const body = { model: 'coder', tools, messages };
    const { completions } = client.chat;
    const answer = await (streamed
      ? completions.stream(body).finalChatCompletion()
      : completions.create(body, options));
    const { content, tool_calls = [] } = answer.choices[0].message;
    const results = tool_calls.map(({ id }) => ({ role: 'tool', tool_call_id: id, content: 'It ran.' }));
    return {
      calls: tool_calls.map((call) => JSON.parse(call.function.arguments)),
      turn: [{ role: 'assistant', content, tool_calls }, ...results],
    };
  },
  async Messages({ url, fetch }, messages, streamed, options) {
    const client = new Anthropic({ baseURL: url, apiKey: 'none', maxRetries: 0, fetch });
    const tools = TOOLS.map(({ name, parameters }) => ({ name, input_schema: parameters }));
    const body = { model: 'coder', max_tokens: 100, tools, messages };
    const { content } = await (streamed
      ? client.messages.stream(body).finalMessage()
      : client.messages.create(body, options));
    const uses = content.filter(({ type }) => type === 'tool_use');
    const results = uses.map(({ id }) => ({ type: 'tool_result', tool_use_id: id, content: 'It ran.' }));
    return {
      calls: uses.map(({ input }) => input),
      turn: [
        { role: 'assistant', content },
        { role: 'user', content: results },
      ],
    };
  },
};

describe.each(Object.keys(FORMATS))('in the format of %s', (format) => {
  const send = FORMATS[format];

  it.each([true, false])('only what is approved reaches the caller (streamed: %s)', async (streamed) => {
    const coder = await startCoder({ alias: { hold: '1m' } });
    coder.upstream.reply({ text: 'Working.', calls: [read(), bash('rm a'), bash('make'), bash('deploy')] });
    const answer = send(coder.gateway, [question], streamed);
    const { response_id, calls } = await coder.asked();
    const decisions = calls.map(({ call_id }, index) => ({ call_id, approved: index === 0 }));
    await coder.gateway.resume(response_id, { decisions });
    const { calls: given, turn } = await answer;
    expect(given).toEqual([{ path: 'a.txt' }, { command: 'make' }]);

    await send(coder.gateway, [question, ...turn], streamed);
    const seen = coder.seen();
    expect(seen).toHaveLength(8);
    for (const told of ['Nothing is removed here.', 'A person rejected']) expect(seen.join()).toContain(told);
  });

  it("an SDK's retry after its time-out joins the same question", { tags: 'system' }, async () => {
    const coder = await startCoder({ alias: { hold: '1m' } });
    coder.upstream.reply({ calls: [read(), bash('make')] });
    const answer = send(coder.gateway, [question], false, { timeout: 700, maxRetries: 5 });
    const hasJoined = () => coder.gateway.logs.some(({ msg }) => msg === 'A retry joined its run');
    await expect.poll(hasJoined, { timeout: 10_000 }).toBe(true);
    await coder.gateway.resume((await coder.asked()).response_id, { approved: true });
    expect((await answer).calls).toEqual([{ path: 'a.txt' }, { command: 'make' }]);
    expect(coder.upstream.requests).toHaveLength(1);
  });

  it('without a hold, the caller gets an error that names the suspension', async () => {
    const coder = await startCoder();
    coder.upstream.reply({ calls: [bash('make')] });
    await expect(send(coder.gateway, [question], false)).rejects.toThrow('waiting for a person');
  });
});
