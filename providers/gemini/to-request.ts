import type { Content, GenerateContentConfig, GenerationConfig, ServiceTier } from '@google/genai';
import type { JsonObject } from '../../src/protocol/json.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import type { Endpoint, TokenCount, Translation } from '../dialect.ts';
import { toConversation } from '../history/to-conversation.ts';
import { askForFormat } from '../parameters/format-instruction.ts';
import { type Honoured, warnAboutUnused } from '../parameters/ignored-parameters.ts';
import { vendorStopsOf } from '../parameters/vendor-stops.ts';
import { capabilitiesOfModel, type GeminiCapabilities } from './models.ts';
import { createReading } from './read-answer.ts';
import { toContents } from './to-contents.ts';
import { toFormat } from './to-format.ts';
import { toGenerationConfig } from './to-generation-config.ts';
import { toImageConfig } from './to-image-config.ts';
import { toTools } from './to-tools.ts';

const MOST_STOP_SEQUENCES = 5;

interface Body extends Pick<GenerateContentConfig, 'tools' | 'toolConfig' | 'serviceTier'> {
  systemInstruction?: Content;
  contents: Content[];
  generationConfig: GenerationConfig;
}

export function toRequest(endpoint: Endpoint, name: string, request: ModelRequest): Translation {
  const model = capabilitiesOfModel(name, endpoint);
  const onVertex = endpoint.type === 'vertex';
  const conversation = toConversation(request, {
    callId: /^[\w-]{1,64}$/,
    toolName: /^[A-Za-z_][\w-]{0,63}$/,
    laterSystem: false,
    userFirst: true,
    images: model.images,
    files: model.files,
    mediaInResults: model.media_in_results,
    webSearch: model.web_search,
    drawsImages: model.image_output,
    assistantImages: model.images,
    tools: model.tools,
    callsNeedTools: false,
  });
  const { parameters } = request;
  const tier = !onVertex && /^(flex|priority)$/.test(parameters.service_tier ?? '');
  const warnings = warnAboutUnused(request, conversation, honouredBy(model, tier));
  const { tools, toolConfig } = toTools(conversation, model, onVertex, warnings);

  // A forced call leaves no text to format, and the service refuses the two together.
  const format = toolConfig?.functionCallingConfig?.mode === 'ANY' ? undefined : parameters.text?.format;
  const enforcesFormat = model.structured_output && (model.mixed_tools || !tools);
  const system = [conversation.system, enforcesFormat ? undefined : askForFormat(format, warnings)].flatMap(
    (text) => (text ? { text } : []),
  );
  const contents = toContents(conversation.turns, {
    callIds: !onVertex,
    signedCalls: model.signed_calls,
    signedOutput: model.signed_calls && model.image_output,
  });
  if (!model.system_prompt) contents[0]?.parts?.unshift(...system);

  const body = {
    systemInstruction: model.system_prompt && system.length > 0 ? { parts: system } : undefined,
    contents,
    tools,
    toolConfig,
    generationConfig: {
      ...toGenerationConfig(model, parameters, warnings),
      stopSequences: vendorStopsOf(request, MOST_STOP_SEQUENCES),
      ...(model.image_output && toImageConfig(conversation, warnings)),
      ...(enforcesFormat && toFormat(format, warnings)),
    },
    serviceTier: tier ? (parameters.service_tier as ServiceTier) : undefined,
  } satisfies Body;

  const method = endpoint.stream ? 'streamGenerateContent?alt=sse' : 'generateContent';
  return {
    path: `/models/${encodeURIComponent(name.replace(/^models\//, ''))}:${method}`,
    body,
    warnings,
    ...createReading(model, conversation.restoreCalls),
  };
}

function honouredBy(model: GeminiCapabilities, tier: boolean): Honoured {
  // Gemini finds a cached prefix without the hint of a prompt_cache_key.
  const parameters: Honoured['parameters'][number][] = [
    'temperature',
    'top_p',
    'max_output_tokens',
    'text',
    'prompt_cache_key',
  ];
  if (model.thinking_mode !== 'none') parameters.push('reasoning');
  if (model.logprobs) parameters.push('top_logprobs');
  if (model.penalties) parameters.push('presence_penalty', 'frequency_penalty');
  if (tier) parameters.push('service_tier');
  return { parameters, searchOptions: [] };
}

export function toTokenCount({ type }: Endpoint, { path, body }: Translation): TokenCount {
  const model = path.slice(1, path.lastIndexOf(':'));
  const { contents, systemInstruction, tools, toolConfig, generationConfig } = body as JsonObject;
  const counted = { contents, systemInstruction, tools, generationConfig };
  return {
    path: `/${model}:countTokens`,
    // Outside Vertex, anything but the contents is counted only as part of a whole request.
    body: type === 'vertex' ? counted : { generateContentRequest: { model, ...counted, toolConfig } },
    field: 'totalTokens',
  };
}
