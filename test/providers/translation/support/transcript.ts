const said = (role, text) => ({ kind: role, text });
const called = (id, name, args) => ({ kind: 'call', id, name, text: `${name} ${JSON.stringify(args)}` });
const result = (id, text) => ({ kind: 'result', id, text });
const IMAGE = { kind: 'image' };
const FILE = { kind: 'file' };

const list = (value) => (typeof value === 'string' ? [{ text: value }] : (value ?? []));
const words = (parts) =>
  list(parts)
    .flatMap(({ text }) => text ?? [])
    .join('\n\n');

/** Only what is not text: the words of a result are in its own entry. */
const mediaIn = (parts, read) =>
  list(parts)
    .flatMap(read)
    .filter((entry) => entry === IMAGE || entry === FILE);

function openAiPart(role) {
  return (part) => {
    if (part.type?.includes('image')) return IMAGE;
    if (/file|document/.test(part.type ?? '')) return FILE;
    return part.text ? said(role, part.text) : [];
  };
}

function anthropicBlock(role) {
  return (block) => {
    if (block.type === 'tool_use') return called(block.id, block.name, block.input);
    if (block.type !== 'tool_result') return openAiPart(role)(block);
    return [result(block.tool_use_id, words(block.content)), ...mediaIn(block.content, openAiPart(role))];
  };
}

function geminiPart(role) {
  return ({ text, thought, inlineData, functionCall: call, functionResponse: answer }) => {
    if (call) return called(call.id, call.name, call.args);
    if (answer)
      return [result(answer.id, answer.response.output), ...mediaIn(answer.parts, geminiPart(role))];
    if (inlineData) return inlineData.mimeType.startsWith('image/') ? IMAGE : FILE;
    return text && !thought ? said(role, text) : [];
  };
}

function bedrockBlock(role) {
  return ({ text, image, document, toolUse: use, toolResult: answer }) => {
    if (use) return called(use.toolUseId, use.name, use.input);
    if (answer)
      return [
        result(answer.toolUseId, words(answer.content)),
        ...mediaIn(answer.content, bedrockBlock(role)),
      ];
    if (image || document) return image ? IMAGE : FILE;
    return text ? said(role, text) : [];
  };
}

function chatMessage({ role, content, tool_calls = [], tool_call_id }) {
  if (role === 'tool') return [result(tool_call_id, words(content))];
  const calls = tool_calls.map(({ id, function: it }) => called(id, it.name, JSON.parse(it.arguments)));
  return [...list(content).flatMap(openAiPart(role)), ...calls];
}

function responsesItem(item) {
  if (item.role) return list(item.content).flatMap(openAiPart(item.role));
  if (item.type === 'function_call') return [called(item.call_id, item.name, JSON.parse(item.arguments))];
  if (item.type !== 'function_call_output') return [];
  return [result(item.call_id, words(item.output)), ...mediaIn(item.output, openAiPart('user'))];
}

const READERS = {
  'openai-responses': ({ instructions, input, tools = [], tool_choice }) => ({
    system: instructions,
    turns: input.map(responsesItem),
    tools,
    forced: tool_choice?.name,
  }),
  'openai-chat': ({ messages, tools = [], tool_choice }) => ({
    system: messages[0].role === 'system' ? messages[0].content : undefined,
    turns: messages.slice(messages[0].role === 'system' ? 1 : 0).map(chatMessage),
    tools: tools.map((tool) => tool.function),
    forced: tool_choice?.function?.name,
  }),
  anthropic: ({ system, messages, tools = [], tool_choice }) => ({
    system: system && words(system),
    turns: messages.map(({ role, content }) => list(content).flatMap(anthropicBlock(role))),
    tools: tools.map(({ input_schema, ...tool }) => ({ ...tool, parameters: input_schema })),
    forced: tool_choice?.name,
  }),
  gemini: ({ systemInstruction, contents, tools = [], toolConfig }) => ({
    system: systemInstruction && words(systemInstruction.parts),
    turns: contents.map(({ role, parts }) =>
      parts.flatMap(geminiPart(role === 'model' ? 'assistant' : role)),
    ),
    tools: tools
      .flatMap((tool) => tool.functionDeclarations ?? [])
      .map(({ parametersJsonSchema, ...tool }) => ({ ...tool, parameters: parametersJsonSchema })),
    forced: toolConfig?.functionCallingConfig?.allowedFunctionNames?.[0],
  }),
  bedrock: ({ system, messages, toolConfig }) => ({
    system: system && words(system),
    turns: messages.map(({ role, content }) => content.flatMap(bedrockBlock(role))),
    tools: (toolConfig?.tools ?? [])
      .flatMap((tool) => tool.toolSpec ?? [])
      .map(({ inputSchema, ...tool }) => ({ ...tool, parameters: inputSchema.json })),
    forced: toolConfig?.toolChoice?.tool?.name,
  }),
};

const lineOf = ({ kind, text }) => (text === undefined ? kind : `${kind}: ${text}`);

/**
 * What the model was shown, in no dialect, without its reasoning. `lines` reads like `user: Hi`,
 * `call: ping {}`, `result: pong`, `image`; `turns` groups them by message.
 */
export function transcriptOf(dialect, body) {
  const { turns, ...rest } = READERS[dialect](body);
  const entries = turns.flat();
  return {
    ...rest,
    turns: turns.map((turn) => turn.map(lineOf)),
    lines: entries.map(lineOf),
    calls: entries.filter(({ kind }) => kind === 'call'),
    results: entries.filter(({ kind }) => kind === 'result'),
    toolNames: rest.tools.map(({ name }) => name),
  };
}
