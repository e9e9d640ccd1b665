import type {
  ConverseRequest,
  OutputConfig,
  SystemContentBlock,
  Tool,
  ToolChoice,
} from '@aws-sdk/client-bedrock-runtime';
import type { UpstreamFailure } from '../../src/routing/failure.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { type CachePoints, chooseCachePoints } from '../claude/cache-points.ts';
import { toClaudeFunctions } from '../claude/functions.ts';
import { PROPERTY_NAME } from '../claude/models.ts';
import { toSystemBlocks } from '../claude/system-blocks.ts';
import type { Endpoint, Translation } from '../dialect.ts';
import type { Conversation, FunctionSpec } from '../history/conversation.ts';
import { toConversation } from '../history/to-conversation.ts';
import { type Honoured, warnAboutUnused } from '../parameters/ignored-parameters.ts';
import { vendorStopsOf } from '../parameters/vendor-stops.ts';
import { capabilitiesOfModel, isClaude } from './models.ts';
import { createReader } from './read-answer.ts';
import { type BedrockGeneration, planForClaude, planForOthers } from './to-generation.ts';
import { toCachePoint, toMessages } from './to-messages.ts';
import type { Wire } from './wire.ts';

const HONOURED: Honoured = {
  parameters: [
    'temperature',
    'top_p',
    'max_output_tokens',
    'reasoning',
    'text',
    'service_tier',
    'prompt_cache_key',
  ],
  searchOptions: [],
};

/** Converse does not say at which of several it stopped. */
const MOST_STOP_SEQUENCES = 1;

const NO_HOUR = 'cache_control.ttl was ignored: on Bedrock this model caches for five minutes only.';

export function toRequest(endpoint: Endpoint, name: string, request: ModelRequest): Translation {
  const model = capabilitiesOfModel(name, endpoint);
  const claude = isClaude(name, model);
  const family = claude ? 'claude' : name;
  const conversation = toConversation(request, {
    callId: model.short_call_ids ? /^[A-Za-z0-9]{9}$/ : /^[\w-]{1,64}$/,
    toolName: /^[\w-]{1,64}$/,
    propertyName: claude || model.hides_model ? PROPERTY_NAME : undefined,
    laterSystem: false,
    userFirst: true,
    images: model.images,
    files: model.files,
    mediaInResults: model.media_in_results,
    webSearch: false,
    tools: model.tools,
    callsNeedTools: true,
  });
  keepReasoningOf(family, conversation);
  const { parameters } = request;
  const warnings = warnAboutUnused(request, conversation, HONOURED);
  const settings = claude ? request.claude : undefined;
  const generation = (claude ? planForClaude : planForOthers)(
    model,
    parameters,
    conversation,
    warnings,
    settings,
  );

  // Converse has no way to say "none" but to offer nothing.
  const functions = conversation.toolChoice === 'none' ? [] : conversation.functions;
  const specs = toClaudeFunctions(functions, model, generation.answerSchema, warnings);
  const texts = toSystemBlocks(conversation, settings);
  // Only Claude takes a cache point among the tools.
  const prompt = {
    tools: claude ? specs.map((spec) => spec.name) : [],
    system: texts,
    turns: conversation.turns,
  };
  const chosen = chooseCachePoints(prompt, settings?.cache, model.prompt_caching, warnings);
  const cachePoints = model.cache_lifetimes ? chosen : withoutLifetimes(chosen, warnings);
  const tools = specs.flatMap((spec, at) => [toTool(spec), ...toCachePoint(cachePoints('tools', at))]);
  const system = [...texts, ...generation.requests].flatMap((text, at): Wire<SystemContentBlock>[] => [
    { text },
    ...toCachePoint(cachePoints('system', at)),
  ]);

  const { maxTokens, temperature, topP } = generation;
  const stopSequences = model.stop_sequences ? vendorStopsOf(request, MOST_STOP_SEQUENCES) : undefined;
  const body = {
    system: system.length > 0 ? system : undefined,
    messages: toMessages(conversation.turns, {
      cachePoints,
      cachesResults: claude,
      userAfterResult: model.user_after_result,
    }),
    inferenceConfig: { maxTokens, temperature, topP, stopSequences },
    toolConfig: tools.length > 0 ? { tools, toolChoice: toToolChoice(generation.toolChoice) } : undefined,
    outputConfig: toOutputConfig(generation),
    serviceTier: toServiceTier(parameters.service_tier, warnings),
    additionalModelRequestFields: generation.modelFields,
  } satisfies Wire<Omit<ConverseRequest, 'modelId'>>;

  const streams = endpoint.stream && (model.streams_tools || tools.length === 0);
  return {
    path: `/model/${encodeURIComponent(name)}/${streams ? 'converse-stream' : 'converse'}`,
    body,
    warnings,
    servesClaude: claude,
    read: (emit) => createReader(conversation.restoreCalls(emit), family, stopSequences?.[0]),
    followUp: streams && tools.length > 0 ? withoutStreaming : undefined,
  };
}

/** For a model that the table does not know to take tools through plain Converse only. */
function withoutStreaming(sent: Translation, { message, details }: UpstreamFailure): Translation | undefined {
  if (details.status !== 400 || !/tool use in streaming mode/i.test(message)) return undefined;
  return { ...sent, path: sent.path.replace(/-stream$/, ''), followUp: undefined };
}

function withoutLifetimes(points: CachePoints, warnings: string[]): CachePoints {
  return (row, position) => {
    const point = points(row, position);
    if (point?.ttl === '1h' && !warnings.includes(NO_HOUR)) warnings.push(NO_HOUR);
    return point && {};
  };
}

/** One account serves many vendors, so the issuer alone does not tell whose reasoning a model takes back. */
function keepReasoningOf(family: string, { turns }: Conversation): void {
  for (const turn of turns)
    if (turn.role === 'assistant')
      turn.parts = turn.parts.filter((part) => part.type !== 'reasoning' || part.state?.family === family);
}

function toTool({ name, description, parameters, strict }: FunctionSpec): Wire<Tool> {
  return {
    toolSpec: { name, description: description || undefined, inputSchema: { json: parameters }, strict },
  };
}

function toToolChoice(choice: Conversation['toolChoice']): Wire<ToolChoice> | undefined {
  if (typeof choice === 'object') return { tool: { name: choice.name } };
  return choice === 'required' ? { any: {} } : undefined;
}

function toOutputConfig({ effort, answerSchema }: BedrockGeneration): OutputConfig | undefined {
  if (!answerSchema) return effort ? { effort } : undefined;
  const jsonSchema = { name: 'answer', schema: JSON.stringify(answerSchema) };
  return { effort, textFormat: { type: 'json_schema', structure: { jsonSchema } } };
}

function toServiceTier(tier: string | undefined, warnings: string[]): ConverseRequest['serviceTier'] {
  if (tier === 'flex' || tier === 'priority' || tier === 'reserved') return { type: tier };
  if (tier && tier !== 'auto' && tier !== 'default')
    warnings.push(`service_tier "${tier}" was ignored: Bedrock has no such tier.`);
  return undefined;
}
