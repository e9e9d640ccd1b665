import { setTimeout as sleep } from 'node:timers/promises';
import OpenAI from 'openai';

const isRunning = ({ status }) => status === 'queued' || status === 'in_progress';

/** A client of the Responses API, which keeps its place by a history, a chain or a conversation. */
export function openResponses(intent, connection, fields) {
  const { mode, memory, isStored, declaresTools, dropsFields } = intent.plan;
  const tools = [
    { type: 'function', name: 'notify', parameters: { type: 'object' } },
    ...(declaresTools ? [{ type: 'mcp', server_label: 'shop' }] : []),
  ];
  const standing = { metadata: { order: intent.order } };
  let history = [];
  // Made for each request, as the key may have been rotated.
  const client = () => new OpenAI(connection('/v1'));

  async function create(input, options) {
    const body = { ...fields, ...standing, tools, input, store: isStored, background: mode === 'background' };
    if (mode !== 'stream') return client().responses.create(body, options);
    let latest;
    for await (const { response, item } of await client().responses.create(
      { ...body, stream: true },
      options,
    )) {
      if (response) intent.hearResponse(response);
      if (item?.type === 'function_call' && item.status === 'completed')
        intent.hearOwnCall(item.call_id, item.arguments);
      latest = response ?? latest;
    }
    if (!latest || isRunning(latest)) throw new Error('The stream ended early.');
    return latest;
  }

  return {
    user: (content) => ({ role: 'user', content }),
    result: (call_id, output) => ({ type: 'function_call_output', call_id, output }),
    approval: (id) => ({ type: 'mcp_approval_response', approval_request_id: id, approve: true }),

    async send(item, options) {
      const { signal } = options;
      if (memory === 'conversation')
        standing.conversation ??= (await client().conversations.create({}, { signal })).id;
      let response = await create([...history, item], options);
      intent.hearResponse(response);
      while (isRunning(response)) {
        await sleep(300, undefined, { signal });
        response = await client()
          .responses.retrieve(response.id, {}, { signal })
          .catch(() => response);
        intent.hearResponse(response, { isRead: true });
      }
      const { id, status, output, suspension } = response;
      if (memory === 'chain') standing.previous_response_id = id;
      if (memory === 'history') history = [...history, item, ...(dropsFields ? stripped(output) : output)];
      const call = output.find(({ type, name }) => type === 'function_call' && name === 'notify');
      return { id, status, suspension, call: call && { id: call.call_id, text: call.arguments } };
    },
  };
}

/** As the agent SDKs resend it. */
const stripped = (output) =>
  output
    .filter(({ type }) => type !== 'reasoning')
    .map((item) => (item.type === 'mcp_call' ? { ...item, output: undefined } : item));
