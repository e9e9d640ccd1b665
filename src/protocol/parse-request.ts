import { GatewayError } from './errors.ts';
import type { Item } from './items.ts';
import { isJsonObject, type JsonObject } from './json.ts';
import { parseInput } from './parse-items.ts';
import { parseTools } from './parse-tools.ts';
import { type CreateRequest, createFields } from './request.ts';
import { resumeFields, type Verdict } from './suspension.ts';
import { checkCount, dropNulls, invalid, validate } from './validate.ts';

export interface RequestLimits {
  input_items: number;
  tools: number;
}

/** How far down nulls are dropped in the fields that hold settings. Schemas and context keep theirs. */
const NULL_DEPTHS = Object.entries({
  reasoning: 1,
  text: 2,
  provider: 2,
  model_routing_config: 2,
  stop_when: 1,
  tool_choice: 1,
  prompt: 3,
});

export function parseCreateRequest(body: unknown, limits: RequestLimits, source?: Buffer): CreateRequest {
  const { input, ...given } = asObject(body);
  if ('messages' in given && input === undefined) {
    const message = "'messages' belongs to Chat Completions. In the Responses API it is called 'input'.";
    throw new GatewayError('unsupported_parameter', message, { param: 'messages' });
  }
  dropNulls(given);
  for (const [field, depth] of NULL_DEPTHS) dropNulls(given[field], depth);
  if (Array.isArray(given.tools)) checkCount(given.tools.length, limits.tools, 'tools', 'tools');

  const fields = validate(createFields, given);
  if (fields.conversation !== undefined && fields.previous_response_id !== undefined)
    throw invalid(['conversation'], "it cannot be used together with 'previous_response_id'");
  const unknown = Object.entries(given).filter(([key]) => !Object.hasOwn(createFields.shape, key));
  for (const [key] of unknown) delete given[key];
  const settings = Object.assign(fields, {
    tools: parseTools(fields.tools ?? [], ['tools']),
    extra: Object.fromEntries(unknown),
  });
  return { settings, input: parseLimitedInput(input, limits), source };
}

export interface ResumeRequest {
  /** Decisions that name their call. */
  decisions: (Verdict & { call_id: string })[];
  /** The short form: one decision for every waiting call that it fits. */
  blanket?: Verdict;
  input: Item[];
  suspensionId?: string;
  /** Whether the client says that it may have sent this before. */
  isRetry?: boolean;
  stream?: boolean;
  background?: boolean;
}

export function parseResumeRequest(body: unknown, limits: RequestLimits): ResumeRequest {
  const given = asObject(body ?? {});
  for (const part of [given, ...(Array.isArray(given.decisions) ? given.decisions : [])]) {
    // `output: null` alone is a result; beside `approved` it is only a serialiser's filler.
    const outputIsNull =
      isJsonObject(part) && part.output === null && part.approved == null && !part.decisions;
    dropNulls(part);
    if (outputIsNull) part.output = null;
  }
  const {
    decisions = [],
    input,
    suspension_id,
    stream,
    background,
    call_id,
    ...verdict
  } = validate(resumeFields, given);
  const named = call_id === undefined ? decisions : [...decisions, { call_id, ...verdict }];
  const blanket = call_id === undefined && Object.keys(verdict).length ? verdict : undefined;
  return {
    decisions: named,
    blanket,
    input: parseLimitedInput(input, limits),
    suspensionId: suspension_id,
    stream,
    background,
  };
}

export function parseLimitedInput(input: unknown, limits: RequestLimits, field = 'input'): Item[] {
  if (Array.isArray(input)) checkCount(input.length, limits.input_items, field, 'input_items');
  const items = parseInput(input, field);
  // One that its `compaction` item follows is history.
  const stray = items.findIndex(
    ({ type }, index) =>
      type === 'compaction_trigger' && (items[index + 1]?.type ?? 'compaction') !== 'compaction',
  );
  if (stray !== -1) throw invalid([field, stray], 'a compaction_trigger must be the last item');
  return items;
}

export function asObject(body: unknown): JsonObject {
  if (isJsonObject(body)) return body;
  throw invalid([], 'the body must be a JSON object');
}
