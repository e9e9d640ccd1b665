import Anthropic from '@anthropic-ai/sdk';

const tools = [{ name: 'notify', input_schema: { type: 'object' } }];

/** A client of Anthropic's Messages. */
export function openMessages(intent, connection, fields) {
  const { mode, dropsFields } = intent.plan;
  const history = [];

  return {
    user: (content) => ({ role: 'user', content }),
    result: (tool_use_id, content) => ({
      role: 'user',
      content: [{ type: 'tool_result', tool_use_id, content }],
    }),

    async send(item, options) {
      const { messages } = new Anthropic({ ...connection(), authToken: null });
      const body = { ...fields, tools, max_tokens: 1024, messages: [...history, item] };
      const { id, content } = await (mode === 'stream'
        ? messages.stream(body, options).finalMessage()
        : messages.create(body, options));
      const kept = content.filter(({ type }) => !dropsFields || !type.endsWith('thinking'));
      history.push(item, { role: 'assistant', content: kept });
      intent.hearText(content.map(({ text }) => text).join(''));
      const call = content.find(({ type }) => type === 'tool_use');
      return { id, status: 'completed', call: call && { id: call.id, text: JSON.stringify(call.input) } };
    },
  };
}
