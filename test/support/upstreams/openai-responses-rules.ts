import { isDeepStrictEqual } from 'node:util';
import { toStrictJsonSchema } from 'openai/lib/transform';

const words = (text) => text.trim().split(/\s+/);

const COUNT_FIELDS = words(
  'model input instructions tools tool_choice parallel_tool_calls reasoning text truncation',
);
const FIELDS =
  words(`access_programs image storage_routing background context_management include max_output_tokens max_tool_calls metadata moderation
  prompt prompt_cache_key prompt_cache_options prompt_cache_retention safety_identifier service_tier store stream
  stream_options temperature top_logprobs top_p user`);
/** For each type, how its id begins and the fields that it has besides `type` and `id`. */
const ITEMS = {
  message: ['msg', 'role content status phase'],
  reasoning: ['rs', 'summary content encrypted_content'],
  function_call: ['fc', 'call_id name namespace arguments status caller async'],
  function_call_output: ['fc', 'call_id output status caller'],
  custom_tool_call: ['ctc', 'call_id name namespace input status caller'],
  custom_tool_call_output: ['ctc', 'call_id output status caller'],
  web_search_call: ['ws', 'action status'],
};
const ANSWERED = /^(function|custom_tool|shell|local_shell|apply_patch)_call(_output)?$/;
const NEVER_SENT = /^(item_reference|mcp_\w+)$/;

const fault = (message, param, code, status) => ({ message, param, code, status });

/** The first thing in a request that the real service would refuse. */
export const findFault = (body, service) => faultsOf(body, service).next().value;

function* faultsOf(body, service) {
  yield* unknownFields(body, service.isCount ? COUNT_FIELDS : [...COUNT_FIELDS, ...FIELDS], '');
  if (typeof body.model !== 'string') yield fault("Missing required parameter: 'model'.", 'model');
  if (!body.input?.length && !body.prompt) yield fault("Missing required parameter: 'input'.", 'input');
  if (body.max_output_tokens < 16)
    yield fault('Expected a value >= 16.', 'max_output_tokens', 'integer_below_min_value');
  if (body.text?.format?.type === 'json_schema') yield* nameFaults(body.text.format.name, 'text.format.name');
  for (const name of ['user', 'safety_identifier', 'prompt_cache_key'])
    if (body[name]?.length > 64) yield fault('String too long.', name, 'string_above_max_length');
  if (/^(gpt-|o\d)/.test(body.model)) yield* schemaFaults(body);
  yield* modelFaults(body);
  yield* toolFaults(body);
  const items = Array.isArray(body.input) ? body.input : [];
  for (const [index, item] of items.entries()) yield* itemFaults(item, `input[${index}]`);
  yield* reasoningFaults(items, service);
  yield* pairingFaults(items);
}

function* unknownFields(object, known, path) {
  for (const name of Object.keys(object))
    if (!known.includes(name))
      yield fault(`Unknown parameter: '${path}${name}'.`, path + name, 'unknown_parameter');
}

function* modelFaults({ model, reasoning, include, temperature, top_p, tools = [] }) {
  const unsupported = (name) =>
    fault(`Unsupported parameter: '${name}' is not supported with this model.`, name);
  if (/^gpt-4/.test(model)) {
    if (reasoning?.effort) yield unsupported('reasoning.effort');
    if (include?.includes('reasoning.encrypted_content')) yield unsupported('include');
    if (tools.some(({ type }) => type === 'custom'))
      yield fault("Invalid value: 'custom'.", 'tools', 'invalid_value');
  } else if (/^(gpt-5|o\d)/.test(model) && reasoning?.effort !== 'none') {
    if (temperature !== undefined) yield unsupported('temperature');
    if (top_p !== undefined) yield unsupported('top_p');
  }
}

/** OpenAI's own package says what strict mode takes: a schema that it neither refuses nor rewrites. */
function isStrict(schema) {
  try {
    return isDeepStrictEqual(toStrictJsonSchema(schema), schema);
  } catch {
    return false;
  }
}

const lacksItems = (node) =>
  typeof node === 'object' &&
  node !== null &&
  ((node.type === 'array' && !node.items) || Object.values(node).some(lacksItems));

function* schemaFaults({ text, tools = [], input }) {
  const { type, strict, schema } = text?.format ?? {};
  if (strict && !isStrict(schema))
    yield fault('Invalid schema.', 'text.format.schema', 'invalid_json_schema');
  if (type === 'json_object' && !/json/i.test(JSON.stringify(input)))
    yield fault("Response input messages must contain the word 'json'.", 'input');
  for (const { strict, parameters } of tools.flatMap((tool) => tool.tools ?? tool)) {
    if (!parameters) continue;
    const isOneObject = parameters.properties && !(parameters.anyOf || parameters.oneOf || parameters.allOf);
    if (!isOneObject || lacksItems(parameters) || (strict && !isStrict(parameters)))
      yield fault('Invalid schema for function.', 'tools', 'invalid_function_parameters');
  }
}

function* nameFaults(name, param) {
  if (!/^[\w-]{1,64}$/.test(name ?? ''))
    yield fault(`Invalid '${param}': string does not match pattern.`, param);
}

function* toolFaults({ tools = [], tool_choice }) {
  const named = tools
    .flatMap((tool) => [tool, ...(tool.tools ?? [])])
    .filter(({ type }) => /^(function|custom|namespace)$/.test(type));
  for (const tool of named) {
    yield* nameFaults(tool.name, 'tools.name');
    if (tool.parameters && tool.parameters.type !== 'object')
      yield fault('The schema must be of type object.', 'tools');
  }
  if (tool_choice === 'required' && tools.length === 0)
    yield fault("'required' needs 'tools'.", 'tool_choice');
  if (tool_choice?.name && !named.some(({ name }) => name === tool_choice.name))
    yield fault(`Tool choice '${tool_choice.name}' not found in 'tools'.`, 'tool_choice');
}

function* itemFaults(item, path) {
  const { type = 'message', id, role, call_id } = item;
  const [prefix, fields] = ITEMS[type] ?? [];
  if (NEVER_SENT.test(type)) yield fault(`Item with id '${id}' not found.`, 'input', null, 404);
  if (fields) yield* unknownFields(item, ['type', 'id', ...words(fields)], `${path}.`);
  if (id?.length > 64 || call_id?.length > 64) yield fault('String too long: at most 64 characters.', path);
  if (prefix && id !== undefined && !id.startsWith(prefix))
    yield fault(`Invalid '${path}.id': '${id}'. Expected an ID that begins with '${prefix}'.`, `${path}.id`);
  if (type === 'function_call' || type === 'custom_tool_call') yield* nameFaults(item.name, `${path}.name`);
  const parts =
    type === 'message' ? item.content : /^(function|custom_tool)_call_output$/.test(type) && item.output;
  const allowed = words(role === 'assistant' ? 'output_text refusal' : 'input_text input_image input_file');
  for (const [index, part] of Array.isArray(parts) ? parts.entries() : []) {
    const param = `${path}.content[${index}]`;
    if (!allowed.includes(part.type))
      yield fault(`Invalid value: '${part.type}'.`, `${param}.type`, 'invalid_value');
    if (part.file_data && !(part.filename && part.file_data.startsWith('data:')))
      yield fault('file_data must be a data URL, and needs a filename.', param);
  }
}

function* reasoningFaults(items, { reasoning, links }) {
  const ids = items.flatMap(({ id }) => id ?? []);
  if (new Set(ids).size < ids.length) yield fault('Duplicate item found.', 'input');
  for (const [index, { type, id, summary, content, encrypted_content }] of items.entries()) {
    if (links.has(id) && !ids.includes(links.get(id)))
      yield fault(
        `Item '${id}' was provided without its required 'reasoning' item: '${links.get(id)}'.`,
        'input',
      );
    if (type !== 'reasoning') continue;
    if (!summary)
      yield fault(`Missing required parameter: 'input[${index}].summary'.`, `input[${index}].summary`);
    if (content?.length)
      yield fault(
        'Expected an array with maximum length 0.',
        `input[${index}].content`,
        'array_above_max_length',
      );
    if (!encrypted_content)
      yield fault(
        `Item with id '${id}' not found. Items are not persisted when \`store\` is false.`,
        'input',
        null,
        404,
      );
    if (!reasoning.has(encrypted_content) || reasoning.get(encrypted_content) !== id)
      yield fault('The encrypted content could not be verified.', null, 'invalid_encrypted_content');
    const next = items[index + 1];
    if (!next || next.type?.endsWith('_output') || (next.role && next.role !== 'assistant'))
      yield fault(
        `Item '${id}' of type 'reasoning' was provided without its required following item.`,
        'input',
      );
  }
}

function* pairingFaults(items) {
  const seen = new Set();
  const unanswered = new Map();
  for (const { type, id, call_id = id } of items.filter((item) => ANSWERED.test(item.type) && !item.async)) {
    if (type.endsWith('_output')) {
      if (unanswered.get(call_id) !== type)
        yield fault(`No tool call found for ${type} ${call_id}.`, 'input');
      unanswered.delete(call_id);
    } else {
      if (seen.has(call_id)) yield fault(`Duplicate call id ${call_id}.`, 'input');
      seen.add(call_id);
      unanswered.set(call_id, `${type}_output`);
    }
  }
  for (const id of unanswered.keys()) yield fault(`No tool output found for call ${id}.`, 'input');
}
