import { lifetimeFaults } from './claude-rules.ts';
import { isBase64, isBlank, isObject, repeats, unknownFields, words } from './request-rules.ts';

const BODY = `model max_tokens messages system stream tools tool_choice thinking output_config temperature
  top_p top_k stop_sequences metadata service_tier context_management`;

const BLOCKS = {
  user: {
    text: 'text cache_control',
    image: 'source cache_control',
    document: 'source title context citations cache_control',
    tool_result: 'tool_use_id content is_error cache_control',
    tool_reference: 'tool_name',
  },
  assistant: {
    text: 'text citations cache_control',
    thinking: 'thinking signature',
    redacted_thinking: 'data',
    tool_use: 'id name input cache_control',
    server_tool_use: 'id name input caller cache_control',
    web_search_tool_result: 'tool_use_id content caller cache_control',
  },
};

const MEDIA_TYPES = { image: /^image\/(jpeg|png|gif|webp)$/, document: /^application\/pdf$/ };

/** The service takes a string for one text block, and joins neighbours of one role. */
export function joinMessages(messages = []) {
  const joined = [];
  for (const { role, content } of messages) {
    const blocks = typeof content === 'string' ? [{ type: 'text', text: content }] : content;
    if (joined.at(-1)?.role === role) joined.at(-1).content.push(...blocks);
    else joined.push({ role, content: [...blocks] });
  }
  return joined;
}

/** What the Messages API refuses, whichever the model. */
export function* faultsOf(body) {
  const messages = joinMessages(body.messages);
  const system = Array.isArray(body.system) ? body.system : [];
  yield* unknownFields(body, BODY);
  if (!Number.isInteger(body.max_tokens) || body.max_tokens < 1) yield 'max_tokens: Field required.';
  if (messages[0]?.role !== 'user') yield 'The first message must have the role user.';
  if (body.messages.some(({ content }) => content.length === 0))
    yield 'Messages must have non-empty content.';
  if (/@|^.{257}/.test(body.metadata?.user_id ?? '')) yield 'user_id must be a short, opaque identifier.';
  if (![undefined, 'auto', 'standard_only'].includes(body.service_tier)) yield 'Unknown service_tier.';
  if (body.stop_sequences?.some(isBlank)) yield 'Each stop sequence must contain non-whitespace.';
  for (const block of system) yield* blockFaults(block, 'user');
  for (const { role, content } of messages) for (const block of content) yield* blockFaults(block, role);
  yield* toolFaults(body);
  yield* pairingFaults(messages);
  const blocks = [...system, ...(body.tools ?? []), ...messages.flatMap(({ content }) => content)];
  if (blocks.filter((block) => block.cache_control).length > 4)
    yield 'At most 4 blocks may have cache_control.';
  const inCacheOrder = [...(body.tools ?? []), ...system, ...messages.flatMap(({ content }) => content)];
  yield* lifetimeFaults(inCacheOrder.flatMap((block) => block.cache_control ?? []));
  yield* deferralFaults(body, blocks);
}

function* deferralFaults({ tools = [] }, blocks) {
  const deferred = tools.filter((tool) => tool.defer_loading);
  if (deferred.some((tool) => tool.cache_control)) yield 'A deferred tool cannot have cache_control.';
  if (deferred.length > 0 && deferred.length === tools.length) yield 'Not every tool may be deferred.';
  for (const inner of blocks.flatMap((block) => (block.type === 'tool_result' && block.content) || []))
    if (inner.type === 'tool_reference' && !tools.some(({ name }) => name === inner.tool_name))
      yield `Tool reference '${inner.tool_name}' not found in available tools.`;
}

function* blockFaults(block, role) {
  const { type, source } = block;
  if (!BLOCKS[role]?.[type]) yield `A ${role} message cannot hold a ${type} block.`;
  yield* unknownFields(block, `type ${BLOCKS[role][type]}`);
  if (type === 'text' && isBlank(block.text)) yield 'Text blocks must contain non-whitespace text.';
  if (source?.type === 'url' && !source.url.startsWith('https://')) yield 'Only HTTPS URLs are fetched.';
  if (source?.type === 'base64' && !(MEDIA_TYPES[type].test(source.media_type) && isBase64(source.data)))
    yield `The ${type} has an invalid media type or invalid data.`;
  if (type === 'tool_use' && !/^[\w-]+$/.test(block.id)) yield 'tool_use.id must match ^[a-zA-Z0-9_-]+$.';
  if (type === 'tool_use' && !isObject(block.input)) yield 'tool_use.input must be an object.';
  if (type === 'tool_result' && Array.isArray(block.content))
    for (const inner of block.content) yield* blockFaults(inner, 'user');
}

function* toolFaults({ tools = [], tool_choice }) {
  for (const tool of tools) {
    const isSearch = tool.type === 'web_search_20250305';
    const fields = isSearch
      ? 'type allowed_domains blocked_domains user_location max_uses'
      : 'description input_schema strict defer_loading';
    yield* unknownFields(tool, `name cache_control ${fields}`);
    if (!/^[\w-]{1,128}$/.test(tool.name)) yield `Invalid tool name: ${tool.name}.`;
    if (tool.allowed_domains && tool.blocked_domains)
      yield 'Use allowed_domains or blocked_domains, not both.';
  }
  const names = tools.map(({ name }) => name);
  if (repeats(names)) yield 'Tool names must be unique.';
  if (!tool_choice) return;
  if (tools.length === 0) yield 'tool_choice may only be specified while providing tools.';
  if (!words('auto any tool none').includes(tool_choice.type)) yield 'Unknown tool_choice.';
  yield* unknownFields(
    tool_choice,
    tool_choice.type === 'none' ? 'type' : 'type name disable_parallel_tool_use',
  );
  if (tool_choice.type === 'tool' && !names.includes(tool_choice.name)) yield 'tool_choice names no tool.';
}

function* pairingFaults(messages) {
  const idsOf = (blocks, type) => blocks.filter((b) => b.type === type).map((b) => b.id ?? b.tool_use_id);
  const all = messages.flatMap(({ content }) => content);
  if (repeats(idsOf(all, 'tool_use'))) yield 'tool_use ids must be unique.';
  for (const [index, { content }] of [...messages, { content: [] }].entries()) {
    const calls = idsOf(messages[index - 1]?.content ?? [], 'tool_use').sort();
    const leading = idsOf(content.slice(0, calls.length), 'tool_result').sort();
    if (String(calls) !== String(leading) || idsOf(content, 'tool_result').length > calls.length)
      yield `messages.${index}: each tool_use needs its tool_result at the start of the next message.`;
  }
  const searches = idsOf(all, 'server_tool_use');
  const results = idsOf(all, 'web_search_tool_result');
  const underWay = idsOf(
    messages.findLast(({ role }) => role === 'assistant')?.content ?? [],
    'server_tool_use',
  );
  if (results.some((id) => !searches.includes(id))) yield 'A search result has no server_tool_use.';
  if (searches.some((id) => !results.includes(id) && !underWay.includes(id))) yield 'A search has no result.';
}
