import { lifetimeFaults } from './claude-rules.ts';
import { isBase64, isBlank, isObject, repeats, unknownFields } from './request-rules.ts';

const BODY =
  'messages system inferenceConfig toolConfig outputConfig serviceTier guardrailConfig additionalModelRequestFields';
const NAME = /^[\w-]{1,64}$/;
const UNKNOWN_BETA = /^(claude-code|advanced-tool-use|prompt-caching-scope|extended-cache-ttl|oauth)-/;
const KINDS = {
  system: 'text cachePoint',
  user: 'text image document toolResult cachePoint',
  assistant: 'text toolUse reasoningContent cachePoint',
  result: 'text json image document',
};

/** A name without another vendor's prefix is a Claude model. */
export const isClaude = (model) => !/(amazon|meta|mistral|deepseek|openai|cohere|qwen)\./.test(model);

/** What Converse refuses, and what the models of vendors other than Anthropic do. */
export function* faultsOf(body, model) {
  const { messages = [], system = [], toolConfig } = body;
  const blocks = messages.flatMap(({ content }) => content);
  yield* unknownFields(body, BODY);
  yield* unknownFields(body.inferenceConfig, 'maxTokens temperature topP stopSequences');
  if (body.inferenceConfig?.temperature > 1) yield 'temperature must be at most 1.';
  if (messages.length === 0) yield 'A conversation must start with a user message.';
  for (const block of system) yield* blockFaults(block, 'system');
  for (const [index, { role, content }] of messages.entries()) {
    if (role !== (index % 2 ? 'assistant' : 'user')) yield 'Roles must alternate, starting with user.';
    if (content.length === 0 || content[0].cachePoint) yield `The content at messages.${index} is empty.`;
    if (content.some((block) => block.document) && !content.some((block) => block.text))
      yield 'A text block must be included when using documents.';
    if (content.some((block, place) => block.document && content[place + 1]?.cachePoint))
      yield 'A cache point cannot follow a document.';
    for (const block of content) yield* blockFaults(block, role);
  }
  const documents = blocks.flatMap((block) => block.toolResult?.content ?? block).filter((b) => b.document);
  if (repeats(documents.map(({ document }) => document.name))) yield 'Document names must be unique.';
  if (!toolConfig && blocks.some((block) => block.toolUse || block.toolResult))
    yield 'The toolConfig field must be defined when using toolUse and toolResult content blocks.';
  if (toolConfig) yield* toolFaults(toolConfig);
  yield* pairingFaults(messages);
  const points = [...(toolConfig?.tools ?? []), ...system, ...blocks].filter((block) => block.cachePoint);
  if (points.length > 4) yield 'At most 4 cache points may be provided.';
  yield* lifetimeFaults(points.map(({ cachePoint }) => cachePoint));
  if (body.additionalModelRequestFields?.anthropic_beta?.some((beta) => UNKNOWN_BETA.test(beta)))
    yield 'invalid beta flag';
  if (!isClaude(model)) yield* vendorFaults(body, model, blocks, points);
}

function* blockFaults(block, place) {
  const { text, image, document, toolUse, toolResult } = block;
  const source = (image ?? document)?.source;
  yield* unknownFields(block, KINDS[place]);
  if (Object.keys(block).length !== 1) yield 'A content block must set exactly one member.';
  if (text !== undefined && isBlank(text)) yield 'The text field in a content block is blank.';
  if (source && !isBase64(source.bytes) && !source.s3Location?.uri.startsWith('s3://'))
    yield 'Invalid source.';
  if (image && !/^(png|jpeg|gif|webp)$/.test(image.format)) yield 'Invalid image format.';
  if (document && !/^[A-Za-z0-9()[\]-]+( [A-Za-z0-9()[\]-]+)*$/.test(document.name))
    yield 'Invalid document name.';
  if (toolUse && !(NAME.test(toolUse.toolUseId) && NAME.test(toolUse.name) && isObject(toolUse.input)))
    yield 'A toolUse has an invalid id, name or input.';
  if (toolResult?.content.length === 0) yield 'The content of a toolResult is empty.';
  for (const inner of toolResult?.content ?? []) yield* blockFaults(inner, 'result');
}

function* toolFaults({ tools = [], toolChoice }) {
  const specs = tools.flatMap((tool) => tool.toolSpec ?? []);
  const names = specs.map(({ name }) => name);
  if (specs.length === 0) yield 'toolConfig.tools must not be empty.';
  for (const spec of specs) {
    yield* unknownFields(spec, 'name description inputSchema strict');
    if (!NAME.test(spec.name)) yield `Invalid tool name: ${spec.name}.`;
    if (spec.description === '') yield 'A description must not be empty.';
    if (spec.inputSchema?.json?.type !== 'object') yield 'inputSchema.json.type must be object.';
  }
  if (repeats(names)) yield 'Tool names must be unique.';
  yield* unknownFields(toolChoice, 'auto any tool');
  if (toolChoice?.tool && !names.includes(toolChoice.tool.name)) yield 'toolChoice names no tool.';
}

function* pairingFaults(messages) {
  const idsOf = (blocks, kind) => blocks.flatMap((block) => block[kind]?.toolUseId ?? []).sort();
  if (repeats(messages.flatMap(({ content }) => idsOf(content, 'toolUse'))))
    yield 'toolUse ids must be unique.';
  for (const [index, { content }] of [...messages, { content: [] }].entries()) {
    const calls = idsOf(messages[index - 1]?.content ?? [], 'toolUse');
    const leading = idsOf(content.slice(0, calls.length), 'toolResult');
    if (String(calls) !== String(leading) || idsOf(content, 'toolResult').length > calls.length)
      yield `Expected toolResult blocks at messages.${index}.content for exactly these ids: ${calls}.`;
  }
}

function* vendorFaults({ messages, toolConfig, outputConfig }, model, blocks, points) {
  const isNova = model.includes('amazon.nova');
  const results = blocks.flatMap((block) => block.toolResult?.content ?? []);
  if (outputConfig || toolConfig?.tools.some((tool) => tool.toolSpec?.strict)) yield 'Refused by this model.';
  if (blocks.some((block) => block.reasoningContent)) yield 'This model takes no reasoning content back.';
  if (isNova ? toolConfig?.tools.some((tool) => tool.cachePoint) : points.length > 0)
    yield 'This model does not allow prompt caching there.';
  if (blocks.some((block, place) => block.toolResult && blocks[place + 1]?.cachePoint))
    yield 'Malformed input request: extraneous key [cachePoint] is not permitted.';
  if (!isNova && results.some((block) => block.image)) yield 'This model takes no image in a toolResult.';
  if (model.includes('meta.') && toolConfig?.toolChoice) yield 'This model takes no toolChoice.';
  if (
    model.includes('mistral.') &&
    blocks.some(({ toolUse }) => toolUse && !/^[^\W_]{9}$/.test(toolUse.toolUseId))
  )
    yield 'A tool call id must be nine letters or digits.';
  const mixes = ({ content }) =>
    content.some((block) => block.toolResult) && content.some((b) => !b.toolResult);
  if (/meta\.|mistral\./.test(model) && messages.some(mixes))
    yield 'Conversation blocks and tool result blocks cannot be provided in the same turn.';
}

/** The request as Claude gets it from Converse. */
export function forClaude(body, model) {
  const { inferenceConfig = {}, toolConfig, outputConfig, additionalModelRequestFields: own = {} } = body;
  const schema = outputConfig?.textFormat?.structure.jsonSchema.schema;
  const withoutPoints = (blocks) => blocks?.filter((block) => !block.cachePoint);
  return {
    model,
    max_tokens: inferenceConfig.maxTokens,
    temperature: inferenceConfig.temperature,
    top_p: inferenceConfig.topP,
    thinking: own.thinking,
    betas: own.anthropic_beta ?? [],
    output_config: { effort: outputConfig?.effort, format: schema && { schema: JSON.parse(schema) } },
    system: withoutPoints(body.system),
    tools: withoutPoints(toolConfig?.tools)?.map(({ toolSpec }) => ({
      ...toolSpec,
      input_schema: toolSpec.inputSchema.json,
    })),
    tool_choice: { type: Object.keys(toolConfig?.toolChoice ?? {})[0] },
    messages: body.messages.map(({ role, content }) => ({
      role,
      content: withoutPoints(content).map(toBlock),
    })),
  };
}

function toBlock(block) {
  const { reasoningText, redactedContent } = block.reasoningContent ?? {};
  if (reasoningText)
    return { type: 'thinking', thinking: reasoningText.text, signature: reasoningText.signature };
  if (redactedContent) return { type: 'redacted_thinking', data: redactedContent };
  return { type: block.toolResult ? 'tool_result' : Object.keys(block)[0], ...block };
}
