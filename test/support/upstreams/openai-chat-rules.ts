const words = (text) => text.trim().split(/\s+/);

const COMMON_FIELDS = words(`model messages tools tool_choice parallel_tool_calls response_format stream
  temperature top_p presence_penalty frequency_penalty max_tokens stop reasoning_effort`);
const OPENAI_FIELDS = words(`stream_options max_completion_tokens logprobs top_logprobs seed user verbosity
  service_tier safety_identifier prompt_cache_key prompt_cache_retention prompt_cache_options`);

const FLAVOURS = {
  plain: { fields: OPENAI_FIELDS, parts: words('text image_url file input_audio') },
  openrouter: {
    fields: [
      ...OPENAI_FIELDS,
      ...words('reasoning top_k min_p repetition_penalty plugins modalities image_config'),
    ],
    parts: words('text image_url file input_audio video_url'),
    assistantFields: words('reasoning reasoning_details'),
    takesMarks: true,
    *rules({ messages, tools = [] }, signatures) {
      const holders = [...tools, ...messages.flatMap(({ content }) => content)];
      if (holders.filter((holder) => holder?.cache_control).length > 4)
        yield 'At most 4 blocks have cache_control.';
      for (const { text, signature } of messages.flatMap((message) => message.reasoning_details ?? []))
        if (signatures.get(signature) !== text) yield 'Invalid `signature` in `thinking` block.';
    },
  },
  mistral: {
    fields: words('random_seed safe_prompt prompt_cache_key'),
    parts: words('text image_url document_url input_audio'),
    *rules({ messages }) {
      for (const [index, { role, tool_calls = [] }] of messages.entries()) {
        const before = messages[index - 1]?.role;
        if (
          (role === 'user' && before === 'tool') ||
          (role === 'system' && ['assistant', 'tool'].includes(before))
        )
          yield `Unexpected role '${role}' after role '${before}'.`;
        for (const { id } of tool_calls)
          if (!/^[A-Za-z0-9]{9}$/.test(id)) yield `Tool call id ${id} must be nine letters or digits.`;
      }
      const last = messages.at(-1);
      if (!['user', 'tool'].includes(last.role) && !last.prefix) yield 'The last role must be user or tool.';
    },
  },
  deepseek: {
    fields: words('stream_options logprobs top_logprobs thinking'),
    parts: ['text'],
    assistantFields: ['reasoning_content'],
    *rules({ messages, thinking, tool_choice = 'auto', response_format }) {
      if (response_format?.type === 'json_schema') yield 'This response_format type is unavailable.';
      if (response_format && !/json/i.test(JSON.stringify(messages))) yield 'The prompt must mention JSON.';
      if (thinking?.type === 'disabled') return;
      if (!['auto', 'none'].includes(tool_choice)) yield 'Thinking mode does not support this tool_choice.';
      if (messages.some(({ role, reasoning_content }) => role === 'assistant' && !reasoning_content))
        yield 'In thinking mode, reasoning_content must be passed back.';
    },
  },
  qwen: {
    fields: [...OPENAI_FIELDS, ...words('top_k min_p chat_template_kwargs')],
    parts: words('text image_url video_url input_audio'),
    assistantFields: words('reasoning reasoning_content'),
    *rules({ messages }) {
      if (messages.some(({ role }) => role === 'developer')) yield 'Unexpected message role.';
      if (messages.slice(1).some(({ role }) => role === 'system'))
        yield 'System message must be at the beginning.';
      if (!messages.some(({ role }) => role === 'user')) yield 'No user query found in messages.';
    },
  },
};

/** The first thing in a request that the real service would refuse. */
export function findFault(body, flavour = 'plain', signatures = new Map()) {
  return faultsOf(body, FLAVOURS[flavour], signatures).next().value;
}

function* faultsOf(body, flavour, signatures) {
  yield* unknownFields(body, [...COMMON_FIELDS, ...flavour.fields]);
  if (typeof body.model !== 'string') yield 'A model is required.';
  if (!body.messages?.length) yield 'messages must not be empty.';
  if (body.stream_options && !body.stream) yield 'stream_options needs stream.';
  if ('top_logprobs' in body && !body.logprobs) yield 'top_logprobs needs logprobs.';
  if (body.response_format?.type === 'json_schema' && !body.response_format.json_schema?.name)
    yield 'response_format.json_schema.name is required.';
  yield* toolFaults(body);
  for (const message of body.messages) yield* messageFaults(message, flavour);
  yield* pairingFaults(body.messages);
  yield* flavour.rules?.(body, signatures) ?? [];
}

function* unknownFields(object, known) {
  for (const name of Object.keys(object)) if (!known.includes(name)) yield `Unknown parameter: ${name}.`;
}

function* nameFaults(name) {
  if (!/^[\w-]{1,64}$/.test(name ?? '')) yield `Invalid function name: ${name}.`;
}

function* toolFaults({ tools, tool_choice, parallel_tool_calls }) {
  if (!tools) {
    if (tool_choice !== undefined || parallel_tool_calls !== undefined) yield 'That option needs tools.';
    return;
  }
  if (tools.length === 0) yield 'tools must not be empty.';
  for (const tool of tools) {
    if (tool.type !== 'function') yield `Unknown tool type: ${tool.type}.`;
    yield* unknownFields(tool.function, words('name description parameters strict'));
    yield* nameFaults(tool.function.name);
    if (tool.function.parameters?.type !== 'object') yield 'parameters must be an object schema.';
  }
  const names = tools.map((tool) => tool.function.name);
  if (new Set(names).size < names.length) yield 'Function names must be unique.';
  if (typeof tool_choice === 'object' && !names.includes(tool_choice.function?.name))
    yield 'tool_choice names no tool.';
}

function* messageFaults(message, { parts, assistantFields = [], takesMarks }) {
  const { role, content, tool_calls } = message;
  const own = { assistant: ['tool_calls', ...assistantFields], tool: ['tool_call_id'] };
  if (!words('system developer user assistant tool').includes(role)) yield `Unknown role: ${role}.`;
  yield* unknownFields(message, ['role', 'content', ...(own[role] ?? [])]);
  if (role !== 'tool' && !content?.length && !tool_calls) yield `A ${role} message is empty.`;
  if (role === 'tool' && typeof content !== 'string' && !takesMarks) yield 'A tool message holds only text.';
  const allowed = role === 'user' ? parts : ['text', 'thinking'];
  for (const { type } of Array.isArray(content) ? content : [])
    if (!allowed.includes(type)) yield `A ${role} message cannot hold ${type}.`;
  if (tool_calls?.length === 0) yield 'tool_calls must not be empty.';
  for (const call of tool_calls ?? []) {
    if (!call.id || call.id.length > 40) yield 'A tool call id has 1 to 40 characters.';
    yield* nameFaults(call.function.name);
    if (!isObjectText(call.function.arguments)) yield 'Tool call arguments must be a JSON object.';
  }
}

function* pairingFaults(messages) {
  const seen = new Set();
  const unanswered = new Set();
  for (const { role, tool_call_id, tool_calls = [] } of [...messages, {}]) {
    if (role === 'tool' && !unanswered.delete(tool_call_id))
      yield `${tool_call_id} answers no preceding call.`;
    if (role !== 'tool' && unanswered.size > 0) yield `No tool message follows for ${[...unanswered]}.`;
    for (const { id } of tool_calls) {
      if (seen.has(id)) yield `Duplicate tool call id ${id}.`;
      seen.add(id);
      unanswered.add(id);
    }
  }
}

function isObjectText(text) {
  try {
    return JSON.parse(text).constructor !== Array && text.trimStart().startsWith('{');
  } catch {
    return false;
  }
}
