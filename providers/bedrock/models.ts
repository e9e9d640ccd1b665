import type { Capabilities } from '../../src/config/sections/capabilities.ts';
import { CLAUDE_MODELS, type ClaudeCapabilities, NEWEST_CLAUDE } from '../claude/models.ts';
import type { Endpoint } from '../dialect.ts';
import { capabilitiesOf } from '../parameters/capabilities.ts';

export interface BedrockCapabilities
  extends ClaudeCapabilities,
    Pick<Capabilities, 'media_in_results' | 'user_after_result' | 'short_call_ids'> {
  /** Whether a cache point may have a `ttl`. */
  cache_lifetimes: boolean;
  /** Which of the model's own fields takes the reasoning effort. */
  effort_field: 'reasoning_effort' | 'reasoning' | 'reasoningConfig';
  min_output_tokens: number;
  /** Whether the name leaves open which model answers. */
  hides_model: boolean;
  streams_tools: boolean;
  stop_sequences: boolean;
}

const CONVERSE: BedrockCapabilities = {
  ...NEWEST_CLAUDE,
  max_output_tokens: Number.POSITIVE_INFINITY,
  thinking_mode: 'none',
  thinking_binding: false,
  sampling: true,
  forced_tool_choice: true,
  structured_output: false,
  prompt_caching: false,
  media_in_results: false,
  user_after_result: true,
  short_call_ids: false,
  cache_lifetimes: true,
  effort_field: 'reasoning_effort',
  min_output_tokens: 1,
  hides_model: false,
  streams_tools: true,
  stop_sequences: false,
};

const USUAL = ['low', 'medium', 'high'];

const MODELS: readonly (readonly [RegExp, Partial<BedrockCapabilities>])[] = [
  [/:(application-inference-profile|provisioned-model)\//, { hides_model: true }],
  [/claude/, { ...NEWEST_CLAUDE, structured_output: false, media_in_results: true, stop_sequences: true }],
  ...CLAUDE_MODELS,
  [/claude-(opus|sonnet|haiku)-4-[56]/, { structured_output: true }],
  [/claude-3-(opus|sonnet|haiku|5-sonnet)/, { prompt_caching: false }],
  [/claude-(3|(opus|sonnet)-4-(1-)?\d{8})/, { cache_lifetimes: false }],
  [/claude-3-5-sonnet-20240620/, { max_output_tokens: 4096 }],
  [/amazon\.nova/, { prompt_caching: true, media_in_results: true, stop_sequences: true }],
  [/amazon\.nova-\d/, { thinking_mode: 'effort', reasoning_efforts: USUAL, effort_field: 'reasoningConfig' }],
  [/amazon\.nova-micro/, { images: false, files: false }],
  [/meta\.llama/, { forced_tool_choice: false, user_after_result: false, streams_tools: false }],
  [/mistral\./, { short_call_ids: true, user_after_result: false }],
  [/mistral\.(mistral-(large|small)-24|pixtral)|writer\.palmyra/, { streams_tools: false }],
  [/deepseek\.r1/, { tools: false, images: false }],
  [
    /openai\.gpt-\d/,
    {
      thinking_mode: 'effort',
      reasoning_efforts: ['none', ...USUAL, 'xhigh', 'max'],
      effort_field: 'reasoning',
      min_output_tokens: 16,
      sampling: false,
    },
  ],
  [/openai\.gpt-5\.[2-5](?!\d)/, { reasoning_efforts: ['none', ...USUAL, 'xhigh'] }],
  [/openai\.gpt-oss/, { thinking_mode: 'effort', reasoning_efforts: USUAL, images: false }],
];

export const capabilitiesOfModel = (name: string, endpoint: Endpoint): BedrockCapabilities =>
  capabilitiesOf(name, CONVERSE, MODELS, endpoint.capabilities);

/** The ARN of an application profile hides its model; a configured thinking mode then tells. */
export const isClaude = (name: string, { thinking_mode }: BedrockCapabilities): boolean =>
  name.includes('claude') || thinking_mode === 'adaptive' || thinking_mode === 'budget';
