import { createHash } from 'node:crypto';
import type { MessageCreateParams } from '@anthropic-ai/sdk/resources/beta/messages/messages';
import type {
  MessageCountTokensParams,
  OutputConfig,
  TextBlockParam,
} from '@anthropic-ai/sdk/resources/messages';
import type { ContextEdit } from '../../src/protocol/claude-settings.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { chooseBetas } from '../claude/betas.ts';
import { chooseCachePoints } from '../claude/cache-points.ts';
import { type Generation, planGeneration } from '../claude/generation.ts';
import { CLAUDE_MODELS, type ClaudeCapabilities, NEWEST_CLAUDE, PROPERTY_NAME } from '../claude/models.ts';
import { toSystemBlocks } from '../claude/system-blocks.ts';
import type { Endpoint, TokenCount, Translation } from '../dialect.ts';
import { toConversation } from '../history/to-conversation.ts';
import { capabilitiesOf } from '../parameters/capabilities.ts';
import { type Honoured, warnAboutUnused } from '../parameters/ignored-parameters.ts';
import { vendorStopsOf } from '../parameters/vendor-stops.ts';
import { deferTools, TOOL_NAME } from './defer-tools.ts';
import { createReader } from './read-answer.ts';
import { toMessages, withCacheControl } from './to-messages.ts';
import { toToolChoice, toTools } from './to-tools.ts';

/** The next version, which the SDK's types describe, has no temperature or top_p for any model. */
const API_VERSION = '2023-06-01';

const TOOL_SEARCH_BETA = /^(advanced-tool-use|tool-search-tool)-/;

const HONOURED: Honoured = {
  searchOptions: ['filters', 'user_location'],
  parameters: [
    'temperature',
    'top_p',
    'max_output_tokens',
    'parallel_tool_calls',
    'max_tool_calls',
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
    toolName: TOOL_NAME,
    propertyName: PROPERTY_NAME,
    laterSystem: false,
    userFirst: true,
    images: model.images,
    files: model.files,
    mediaInResults: true,
    webSearch: model.web_search,
    searchName: 'web_search',
    tools: model.tools,
    callsNeedTools: false,
  });
  const { parameters, claude } = request;
  const warnings = warnAboutUnused(request, conversation, HONOURED);
  const generation = planGeneration(model, parameters, conversation, warnings, claude);
  const tools = toTools(conversation, model, parameters, generation, warnings);

  const texts = toSystemBlocks(conversation, claude);
  const prompt = { tools: tools.map((tool) => tool.name), system: texts, turns: conversation.turns };
  const cachePoints = chooseCachePoints(prompt, claude?.cache, model.prompt_caching, warnings);
  const system = [...texts, ...generation.requests].map((text, at) =>
    withCacheControl<TextBlockParam>({ type: 'text', text }, cachePoints('system', at)),
  );
  const betas = chooseBetas(endpoint.type === 'vertex' ? 'Vertex' : undefined, claude, generation, warnings);
  const marked = {
    tools: tools.map((tool, at) => withCacheControl(tool, cachePoints('tools', at))),
    messages: toMessages(conversation.turns, cachePoints),
  };
  // Other vendors' servers speak this dialect too, and have no tool search.
  const canDefer = name.includes('claude') && betas.some((beta) => TOOL_SEARCH_BETA.test(beta));
  const sent = canDefer && claude?.toolSearch ? deferTools(marked, claude.toolSearch) : marked;

  const user = parameters.safety_identifier ?? parameters.user;
  const body = {
    model: name,
    max_tokens: generation.maxTokens,
    stream: endpoint.stream,
    system: system.length > 0 ? system : undefined,
    messages: sent.messages,
    tools: tools.length > 0 ? sent.tools : undefined,
    tool_choice: tools.length > 0 ? toToolChoice(generation.toolChoice, parameters) : undefined,
    stop_sequences: vendorStopsOf(request, Number.POSITIVE_INFINITY),
    thinking: generation.thinking,
    output_config: toOutputConfig(generation),
    context_management: toContextManagement(claude?.contextEdits, generation, betas, warnings),
    service_tier: toServiceTier(parameters.service_tier, warnings),
    // Hashed, because the service refuses an id that is long or looks like an e-mail address.
    metadata: user ? { user_id: createHash('sha256').update(user).digest('hex') } : undefined,
  } satisfies MessageCreateParams;

  const configured = endpoint.headers['anthropic-beta']?.split(/\s*,\s*/) ?? [];
  return {
    path: '/messages',
    headers: {
      'anthropic-version': API_VERSION,
      ...(betas.length > 0 && { 'anthropic-beta': [...new Set([...configured, ...betas])].join(',') }),
    },
    body: { ...body, temperature: generation.temperature, top_p: generation.topP },
    warnings,
    servesClaude: true,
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

function toContextManagement(
  asked: ContextEdit[] | undefined,
  { thinking }: Generation,
  betas: string[],
  warnings: string[],
) {
  if (!asked) return undefined;
  const hasBeta = betas.some((beta) => beta.startsWith('context-management-'));
  if (!hasBeta)
    warnings.push('context_management was ignored: it needs a beta that this request does not have.');
  // The service refuses to clear thinking for a model that is not thinking.
  const thinks = thinking?.type === 'enabled' || thinking?.type === 'adaptive';
  const edits = hasBeta ? asked.filter(({ type }) => thinks || !type.startsWith('clear_thinking')) : [];
  return edits.length > 0 ? ({ edits } as MessageCreateParams['context_management']) : undefined;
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
