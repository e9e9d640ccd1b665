import type { Capabilities } from '../../src/config/sections/capabilities.ts';
import { PROPERTY_NAME } from '../claude/models.ts';
import { OPENAI_LIMITS } from '../parameters/openai-models.ts';

export const SAMPLING = ['temperature', 'top_p'];
export const PENALTIES = ['presence_penalty', 'frequency_penalty'];
export const COMMON = [...SAMPLING, ...PENALTIES, 'parallel_tool_calls', 'stop'];
export const STANDARD = [...COMMON, 'top_logprobs', 'seed', 'user'];
const OPENAI_ONLY = [
  'service_tier',
  'safety_identifier',
  'prompt_cache_key',
  'prompt_cache_retention',
  'prompt_cache_options',
];

/** Small rules of one vendor or another, which the configuration has no switch for. */
interface Quirks {
  /** By field. */
  highest: Record<string, number>;
  min_output_tokens: number;
  max_tools: number;
  /** What the names of a tool's properties must match. */
  property_name: RegExp | undefined;
  /** The vendor's own name for each tier that it has. */
  service_tiers: ReadonlyMap<string, string> | undefined;
  greedy_excludes_top_p: boolean;
  /** Whether a format is asked for in words even though it is sent. */
  format_in_words: boolean;
}

const NO_QUIRKS: Quirks = {
  highest: {},
  min_output_tokens: 1,
  max_tools: Number.POSITIVE_INFINITY,
  property_name: undefined,
  service_tiers: undefined,
  greedy_excludes_top_p: false,
  format_in_words: false,
};

/** An unknown server: only what nearly every chat template and API takes. */
const USUAL = {
  images: true,
  files: true,
  tools: true,
  max_output_tokens: Number.POSITIVE_INFINITY,
  chat_parameters: STANDARD,
  max_tokens_field: 'max_tokens',
  stream_usage: true,
  later_system: false,
  mistral_rules: false,
  image_urls: true,
  file_ids: false,
  file_part: 'file',
  chat_tool_choice: 'any',
  tools_with_none: true,
  mixed_tools: true,
  response_format: 'json_schema',
  strict_subset: false,
  prompt_caching: false,
  cuts_prompt: false,
  reasoning_control: 'reasoning_effort',
  reasoning_efforts: [],
  reasoning_replay: 'none',
  reasoning_required: false,
  reasoning_excludes_sampling: 'never',
  call_signatures: false,
  think_tags: 'off',
} satisfies Partial<Capabilities>;

export type ChatCapabilities = Pick<Capabilities, keyof typeof USUAL> & Quirks;

export const PLAIN: ChatCapabilities = { ...USUAL, ...NO_QUIRKS };

export type Row = readonly [RegExp, Partial<ChatCapabilities>];

/** Its reasoning models refuse `stop`. */
const OPENAI_REASONING = [...STANDARD.filter((name) => name !== 'stop'), ...OPENAI_ONLY];

export const OPENAI_MODELS: Row[] = [
  ...OPENAI_LIMITS,
  [
    /^(gpt-\d|o\d|chatgpt-)/,
    {
      later_system: true,
      file_ids: true,
      strict_subset: true,
      max_tools: 128,
      chat_parameters: [...STANDARD, ...OPENAI_ONLY],
    },
  ],
  [/^(gpt-[34]|chatgpt-)/, { reasoning_control: 'none' }],
  [
    /^o\d/,
    {
      max_tokens_field: 'max_completion_tokens',
      reasoning_excludes_sampling: 'always',
      chat_parameters: OPENAI_REASONING,
    },
  ],
  [
    /^gpt-([5-9]|\d\d+(?!-turbo))/,
    {
      max_tokens_field: 'max_completion_tokens',
      reasoning_excludes_sampling: 'unless_effort_none',
      chat_parameters: [...OPENAI_REASONING, 'verbosity'],
    },
  ],
];

/** A model's chat template sets these, whoever hosts it. */
export const MISTRAL_MODELS: Row = [/(mi[sx]|mini|magi|code|dev|pix|vox)s?tral/i, { mistral_rules: true }];
export const R1_MODELS: Row = [/deepseek.r1/i, { reasoning_replay: 'none', reasoning_required: false }];

export const CLAUDE_MODELS: Row = [/claude/i, { property_name: PROPERTY_NAME, highest: { temperature: 1 } }];
export const GPT_OSS_MODELS: Row = [/gpt-oss/i, { reasoning_efforts: ['low', 'medium', 'high'] }];

export const DEEPSEEK_THINKING = { reasoning_replay: 'reasoning_content', reasoning_required: true } as const;
