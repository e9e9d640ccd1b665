import { createHash } from 'node:crypto';
import type { MessageCreateParams } from '@anthropic-ai/sdk/resources/beta/messages/messages';
import type {
  MessageCountTokensParams,
  OutputConfig,
  TextBlockParam,
} from '@anthropic-ai/sdk/resources/messages';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { chooseCachePoints } from '../claude/cache-points.ts';
import { type Generation, planGeneration } from '../claude/generation.ts';
import { CLAUDE_MODELS, type ClaudeCapabilities, NEWEST_CLAUDE } from '../claude/models.ts';
import { BINDING_BETA } from '../claude/thinking.ts';
import type { Endpoint, TokenCount, Translation } from '../dialect.ts';
import { toConversation } from '../history/to-conversation.ts';
import { capabilitiesOf } from '../parameters/capabilities.ts';
import { type Honoured, warnAboutUnused } from '../parameters/ignored-parameters.ts';
import { createReader } from './read-answer.ts';
import { CACHED, toMessages } from './to-messages.ts';
import { toToolChoice, toTools } from './to-tools.ts';

/** The next version, which the SDK's types describe, has no temperature or top_p for any model. */
const API_VERSION = '2023-06-01';

const HONOURED: Honoured = {
  searchOptions: ['filters', 'user_location'],
  parameters: [
    'temperature',
    'top_p',
    'max_output_tokens',
    'parallel_tool_calls',
    'reasoning',
    'text',
    'service_tier',
    'safety_identifier',
    'user',
    // A hint for finding a cached prefix, which Claude does without one.
    'prompt_cache_key',
  ],
};

export function toRequest(endpoint: Endpoint, name: string, request: ModelRequest): Translation {
  const model = capabilitiesOf<ClaudeCapabilities>(name, NEWEST_CLAUDE, CLAUDE_MODELS, endpoint.capabilities);
  const conversation = toConversation(request, {
    callId: /^[\w-]{1,64}$/,
    toolName: /^[\w-]{1,64}$/,
    laterSystem: false,
    userFirst: true,
    images: model.images,
    files: model.files,
    mediaInResults: true,
    webSearch: model.web_search,
    tools: model.tools,
    callsNeedTools: false,
  });
  const { parameters } = request;
  const warnings = warnAboutUnused(request, conversation, HONOURED);
  const generation = planGeneration(model, parameters, conversation, warnings);
  const cachePoints = chooseCachePoints(conversation, model.prompt_caching, warnings);
  const tools = toTools(conversation, model, warnings);

  const system: TextBlockParam[] = conversation.system ? [{ type: 'text', text: conversation.system }] : [];
  const head = system.at(-1) ?? tools.at(-1);
  if (head && cachePoints.head) head.cache_control = CACHED;
  for (const text of generation.requests) system.push({ type: 'text', text });

  const user = parameters.safety_identifier ?? parameters.user;
  const body = {
    model: name,
    max_tokens: generation.maxTokens,
    stream: endpoint.stream,
    system: system.length > 0 ? system : undefined,
    messages: toMessages(conversation.turns, cachePoints),
    tools: tools.length > 0 ? tools : undefined,
    tool_choice: tools.length > 0 ? toToolChoice(generation.toolChoice, parameters) : undefined,
    thinking: generation.thinking,
    output_config: toOutputConfig(generation),
    service_tier: toServiceTier(parameters.service_tier, warnings),
    // Hashed, because the service refuses an id that is long or looks like an e-mail address.
    metadata: user ? { user_id: createHash('sha256').update(user).digest('hex') } : undefined,
  } satisfies MessageCreateParams;

  const betas = [endpoint.headers['anthropic-beta'], BINDING_BETA].filter(Boolean).join(',');
  return {
    path: '/messages',
    headers: {
      'anthropic-version': API_VERSION,
      ...(generation.relaxesBinding && { 'anthropic-beta': betas }),
    },
    body: { ...body, temperature: generation.temperature, top_p: generation.topP },
    warnings,
    read: (emit) => createReader(conversation.restoreCalls(emit)),
  };
}

function toOutputConfig({ effort, answerSchema }: Generation): OutputConfig | undefined {
  if (!effort && !answerSchema) return undefined;
  return {
    // The configuration may offer an effort that is newer than the SDK.
    effort: effort as OutputConfig['effort'],
    format: answerSchema && { type: 'json_schema', schema: answerSchema },
  };
}

function toServiceTier(tier: string | undefined, warnings: string[]) {
  if (tier === 'default') return 'standard_only';
  if (tier === 'priority') return 'auto';
  if (tier && tier !== 'auto')
    warnings.push(`service_tier "${tier}" was ignored: Anthropic has no such tier.`);
  return undefined;
}

export function toTokenCount({ headers, body }: Translation): TokenCount {
  const { model, system, messages, tools, tool_choice, thinking, output_config } =
    body as MessageCountTokensParams;
  return {
    path: '/messages/count_tokens',
    headers,
    body: { model, system, messages, tools, tool_choice, thinking, output_config },
    field: 'input_tokens',
  };
}
