import OpenAI from 'openai';

const tools = [{ type: 'function', function: { name: 'notify', parameters: { type: 'object' } } }];

/** A client of Chat Completions. */
export function openChat(intent, connection, fields) {
  const { mode, isStored, dropsFields } = intent.plan;
  const history = [];

  return {
    user: (content) => ({ role: 'user', content }),
    result: (tool_call_id, content) => ({ role: 'tool', tool_call_id, content }),

    async send(item, options) {
      const { completions } = new OpenAI(connection('/v1')).chat;
      const body = {
        ...fields,
        tools,
        store: isStored,
        metadata: { order: intent.order },
        messages: [...history, item],
      };
      const { id, choices, gateway } = await (mode === 'stream'
        ? completions
            .stream(body, options)
            .on('chunk', ({ id }) => intent.hearOfResponse(id))
            .finalChatCompletion()
        : completions.create(body, options));
      const { role, content, tool_calls, reasoning_details } = choices[0].message;
      history.push(item, { role, content, tool_calls, ...(!dropsFields && { reasoning_details }) });
      intent.hearResponse({ id, status: 'completed', gateway });
      intent.hearText(content ?? '');
      const [call] = tool_calls ?? [];
      return { id, status: 'completed', call: call && { id: call.id, text: call.function.arguments } };
    },
  };
}
