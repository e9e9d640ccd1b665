import { createHash, randomBytes } from 'node:crypto';
import { isObject, unknownFields, words } from './request-rules.ts';

const BINDING_BETA = 'thinking-binding-controls-2026-08-01';
const NOT_IN_GRAMMAR = words('minimum maximum multipleOf minLength maxLength maxItems uniqueItems oneOf not');

/** 4.5 for `claude-haiku-4-5-20251001`. A name without a version is the newest model. */
function versionOf(model) {
  const [, major, minor = 0] = /claude-(?:[a-z]+-)?(\d)(?:[-.](\d)(?!\d))?/.exec(model) ?? [];
  return major ? Number(`${major}.${minor}`) : Number.POSITIVE_INFINITY;
}

function ceilingOf(model, version) {
  if (version >= 4.6) return 128_000;
  if (version < 3.7) return version < 3.5 ? 4096 : 8192;
  return version < 4.5 && model.includes('opus') ? 32_000 : 64_000;
}

/**
 * What Claude itself demands, on whichever service it runs. Requests are in the form of the Messages API,
 * with `betas` beside them. A signature holds only for the instance that issued it.
 */
export function createClaude() {
  const issued = new Map();

  /** The genuine thinking blocks that now follow another prompt than the one that they were made for. */
  function unbound(request) {
    if (versionOf(request.model) <= 5) return [];
    return request.messages.flatMap(({ content }, index) =>
      content.filter(
        ({ signature }) => signature && issued.get(signature).prefix !== prefixOf(request, index),
      ),
    );
  }

  function* signatureFaults(request) {
    for (const { type, data, thinking, signature } of request.messages.flatMap(({ content }) => content)) {
      if (type === 'redacted_thinking' && !issued.has(data))
        yield 'Invalid `data` in `redacted_thinking` block';
      if (type === 'thinking' && (!issued.has(signature) || issued.get(signature).thinking !== thinking))
        yield 'Invalid `signature` in `thinking` block';
    }
    const relaxed = request.thinking?.block_binding?.prefix_mismatch_behavior === 'drop_block';
    if (!relaxed && unbound(request).length > 0)
      yield 'Invalid `signature` in `thinking` block. The block is bound to a different conversation.';
  }

  return {
    unbound,

    sign(thinking, request) {
      const signature = randomBytes(96).toString('base64');
      issued.set(signature, { thinking, prefix: prefixOf(request, request.messages.length) });
      return signature;
    },

    *faultsOf(request) {
      const version = versionOf(request.model);
      if (request.max_tokens > ceilingOf(request.model, version)) yield 'max_tokens is above the maximum.';
      yield* thinkingFaults(request, version);
      yield* samplingFaults(request, version);
      yield* contextFaults(request);
      yield* schemaFaults(request, version);
      yield* signatureFaults(request);
      const last = request.messages.at(-1);
      if (last.role === 'assistant' && last.content.at(-1).type === 'text' && version >= 4.6)
        yield 'The conversation must end with a user message.';
    },
  };
}

/** Takes a request's cache marks, in the order tools, system, messages. */
export function* lifetimeFaults(marks) {
  if (marks.some(({ ttl }, index) => ttl === '1h' && index > 0 && marks[index - 1].ttl !== '1h'))
    yield "A ttl='1h' cache_control block must not come after a ttl='5m' one.";
}

function prefixOf({ system, tools, messages }, length) {
  const shown = tools?.filter((tool) => !tool.defer_loading);
  const text = JSON.stringify([system, shown, messages.slice(0, length)], (name, value) =>
    name === 'cache_control' ? undefined : value,
  );
  return createHash('sha256').update(text).digest('hex');
}

function* thinkingFaults(request, version) {
  const { model, thinking, output_config, tool_choice, max_tokens, messages, betas } = request;
  const forces = ['any', 'tool'].includes(tool_choice?.type);
  const effort = output_config?.effort;
  const efforts = words(`low medium high max ${version >= 4.7 ? 'xhigh' : ''}`);
  yield* unknownFields(thinking, 'type budget_tokens display block_binding');
  const isRigid = version > 5 && !model.includes('haiku');
  if (forces && isRigid) yield 'tool_choice: types "tool" and "any" are refused by this model.';
  if (effort && (version < 4.6 || !efforts.includes(effort)))
    yield `effort: ${effort} is refused by this model.`;
  if (thinking?.block_binding && !betas.includes(BINDING_BETA)) yield 'block_binding needs its beta.';
  if (thinking?.type === 'adaptive' && version < 4.6) yield 'adaptive thinking is refused by this model.';
  if (thinking?.type === 'disabled' && (isRigid || /fable|mythos/.test(model)))
    yield 'thinking cannot be disabled on this model.';
  if (thinking?.type !== 'enabled') return;

  if (version >= 4.7 || version < 3.7) yield 'thinking.type.enabled is refused by this model.';
  if (!(thinking.budget_tokens >= 1024)) yield 'budget_tokens must be at least 1024.';
  if (!(thinking.budget_tokens < max_tokens)) yield 'max_tokens must be greater than budget_tokens.';
  if (forces) yield 'Thinking may not be enabled when tool_choice forces tool use.';
  const question = messages.findLastIndex(
    ({ role, content }) => role === 'user' && !content.some(({ type }) => type === 'tool_result'),
  );
  const opening = messages[question + 1]?.content[0].type;
  if (opening && !opening.endsWith('thinking'))
    yield `Expected \`thinking\` or \`redacted_thinking\`, but found \`${opening}\`.`;
}

function* contextFaults({ context_management, thinking, betas }) {
  if (!context_management) return;
  if (!betas.includes('context-management-2025-06-27'))
    yield 'context_management: Extra inputs are not permitted';
  const clearsThinking = context_management.edits.some(({ type }) => type.startsWith('clear_thinking'));
  if (clearsThinking && !['enabled', 'adaptive'].includes(thinking?.type))
    yield 'The clear_thinking strategy requires thinking to be enabled.';
}

function* samplingFaults({ temperature, top_p, thinking }, version) {
  const given = [temperature, top_p].filter((value) => value !== undefined);
  const thinks = thinking && thinking.type !== 'disabled';
  if (given.length > 0 && (version >= 4.7 || thinks)) yield 'temperature and top_p may not be set here.';
  if (given.length > 1) yield 'temperature and top_p cannot both be specified.';
  if (given.some((value) => value < 0 || value > 1)) yield 'temperature and top_p range from 0 to 1.';
}

function* schemaFaults({ tools = [], output_config }, version) {
  for (const { input_schema } of tools.filter((tool) => !tool.type)) {
    if (input_schema?.type !== 'object') yield 'input_schema.type must be "object".';
    if (words('oneOf allOf anyOf').some((keyword) => keyword in input_schema))
      yield 'input_schema may not have oneOf, allOf or anyOf at the top level.';
    for (const node of nodesOf(input_schema)) yield* draftFaults(node);
  }
  const strict = tools.filter((tool) => tool.strict).map((tool) => tool.input_schema);
  if (strict.length > 20) yield 'Too many strict tools.';
  for (const schema of [...strict, output_config?.format?.schema].filter(Boolean)) {
    if (version < 4.5) yield 'Structured output is refused by this model.';
    yield* grammarFaults(schema);
  }
}

function nodesOf(schema) {
  if (!isObject(schema)) return [];
  const { properties = {}, $defs = {}, anyOf = [], allOf = [], items = [], prefixItems = [] } = schema;
  const children = [Object.values(properties), Object.values($defs), anyOf, allOf, items, prefixItems];
  return [schema, ...children.flat().flatMap(nodesOf)];
}

function* draftFaults({ properties = {}, items, required = [], exclusiveMinimum, type = '' }) {
  if (Object.keys(properties).some((name) => !/^[\w.-]{1,64}$/.test(name)))
    yield "Property keys should match pattern '^[a-zA-Z0-9_.-]{1,64}$'";
  if (Array.isArray(items) || !Array.isArray(required) || exclusiveMinimum === true || /[A-Z]/.test(type))
    yield 'JSON schema is invalid. It must match JSON Schema draft 2020-12.';
}

function* grammarFaults(schema) {
  if (!isObject(schema)) yield 'A schema must be an object.';
  for (const keyword of NOT_IN_GRAMMAR) if (keyword in schema) yield `The keyword ${keyword} is refused.`;
  if (!words('type enum const $ref anyOf allOf').some((keyword) => keyword in schema))
    yield 'Schema type is missing.';
  const typeOf = (value) => (value === null ? 'null' : typeof value);
  if (
    schema.type &&
    schema.enum?.some((value) => typeOf(value) !== String(schema.type).replace('integer', 'number'))
  )
    yield `An enum value does not match declared type ${schema.type}.`;
  if (schema.allOf?.some((branch) => branch.$ref)) yield 'allOf may not hold a $ref.';
  if (schema.$ref === '#') yield 'A schema may not be recursive.';
  if (schema.type === 'object' && schema.additionalProperties !== false)
    yield 'additionalProperties must be set to false.';
  const { properties = {}, $defs = {}, anyOf = [], items = [] } = schema;
  for (const child of [Object.values(properties), Object.values($defs), anyOf, items].flat())
    yield* grammarFaults(child);
}
