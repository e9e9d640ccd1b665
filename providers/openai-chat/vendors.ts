import type { Endpoint } from '../dialect.ts';
import { capabilitiesOf } from '../parameters/capabilities.ts';
import {
  type ChatCapabilities,
  CLAUDE_MODELS,
  COMMON,
  DEEPSEEK_THINKING,
  GPT_OSS_MODELS,
  MISTRAL_MODELS,
  OPENAI_MODELS,
  PENALTIES,
  PLAIN,
  R1_MODELS,
  type Row,
  SAMPLING,
  STANDARD,
} from './models.ts';

const SELF_HOSTED = [...STANDARD, 'top_k', 'min_p', 'chat_template_kwargs'];

function vendor(quirks: Partial<ChatCapabilities>, ...models: Row[]) {
  return { defaults: { ...PLAIN, ...quirks }, models };
}

function selfHosted(quirks: Partial<ChatCapabilities>) {
  const defaults = {
    files: false,
    tools_with_none: false,
    mixed_tools: false,
    chat_parameters: SELF_HOSTED,
    ...quirks,
  };
  return vendor(
    { reasoning_replay: 'reasoning_content', ...defaults },
    MISTRAL_MODELS,
    R1_MODELS,
    GPT_OSS_MODELS,
  );
}

const UNKNOWN_VENDOR = vendor(
  {},
  ...OPENAI_MODELS,
  CLAUDE_MODELS,
  MISTRAL_MODELS,
  [/deepseek.(reasoner|flash|pro|v[4-9])|kimi-k[2-9]/i, DEEPSEEK_THINKING],
  R1_MODELS,
  GPT_OSS_MODELS,
  [/gemini-([3-9]|(flash|pro).*latest)/, { call_signatures: true }],
);

const VENDORS: Partial<Record<Endpoint['type'], ReturnType<typeof vendor>>> = {
  openrouter: vendor(
    {
      reasoning_control: 'reasoning',
      reasoning_replay: 'reasoning',
      chat_parameters: [
        ...STANDARD,
        'verbosity',
        'top_k',
        'min_p',
        'repetition_penalty',
        'plugins',
        'modalities',
        'image_config',
        'prompt_cache_key',
      ],
    },
    [/^~?openai\/(?!gpt-oss)/, { strict_subset: true, max_tools: 128, min_output_tokens: 16 }],
    [/^~?anthropic\//, { prompt_caching: true }],
    CLAUDE_MODELS,
    MISTRAL_MODELS,
  ),
  groq: vendor(
    {
      files: false,
      max_tokens_field: 'max_completion_tokens',
      tools_with_none: false,
      mixed_tools: false,
      strict_subset: true,
      max_tools: 128,
      reasoning_efforts: ['none', 'low', 'medium', 'high'],
      service_tiers: new Map([
        ['auto', 'auto'],
        ['default', 'on_demand'],
        ['flex', 'flex'],
        ['on_demand', 'on_demand'],
        ['performance', 'performance'],
      ]),
      chat_parameters: [...COMMON, 'seed', 'user', 'service_tier'],
    },
    [/llama|gemma|mixtral|kimi-k2-|qwen-|compound|allam/i, { reasoning_control: 'none' }],
    [/gpt-oss|qwen[3-9]/i, { reasoning_replay: 'reasoning' }],
    GPT_OSS_MODELS,
    // Without tools, its thinking comes inside the text.
    [/qwen[3-9]/i, { think_tags: 'on' }],
    [/qwen3(\.[0-6])?-/i, { reasoning_efforts: ['none', 'default'] }],
    [/gpt-oss|llama-3|qwen3-32b|kimi-k2-/i, { images: false }],
  ),
  deepseek: vendor(
    {
      ...DEEPSEEK_THINKING,
      images: false,
      files: false,
      response_format: 'json_object',
      max_tools: 128,
      reasoning_control: 'thinking',
      reasoning_efforts: ['none', 'low', 'medium', 'high', 'xhigh', 'max'],
      chat_parameters: [...SAMPLING, 'top_logprobs', 'stop'],
    },
    [/vision|-vl/i, { images: true }],
    R1_MODELS,
  ),
  mistral: vendor(
    {
      mistral_rules: true,
      stream_usage: false,
      file_part: 'document_url',
      reasoning_efforts: ['low', 'medium', 'high'],
      highest: { temperature: 1.5 },
      greedy_excludes_top_p: true,
      chat_parameters: [...COMMON, 'random_seed', 'safe_prompt', 'prompt_cache_key'],
    },
    [/magistral|medium|small|vibe|leanstral|glm-5-2/, { reasoning_efforts: ['none', 'high'] }],
    [/glm-(?!5-2)/, { reasoning_efforts: ['low', 'high', 'max'] }],
    [
      /ministral|codestral|devstral|pixtral|voxtral|nemo|mistral-code|large-latest|-2[345]\d\d$/,
      { reasoning_control: 'none' },
    ],
    [/magistral/, { reasoning_replay: 'thinking_part' }],
  ),
  xai: vendor(
    {
      files: false,
      later_system: true,
      max_tokens_field: 'max_completion_tokens',
      reasoning_efforts: ['low', 'medium', 'high', 'xhigh'],
      highest: { top_logprobs: 8 },
      chat_parameters: [...SAMPLING, 'parallel_tool_calls', 'top_logprobs', 'seed', 'user'],
    },
    [/^grok-(2|3(?!-mini)|4($|-)|4\.20|code)/, { reasoning_control: 'none' }],
    [/^grok-3-mini/, { reasoning_efforts: ['low', 'high'] }],
    [/^grok-4\.3/, { reasoning_efforts: ['none', 'low', 'medium', 'high'] }],
    [/^grok-4\.5/, { reasoning_efforts: ['low', 'medium', 'high'] }],
    [/^grok-(3|code)/, { images: false }],
  ),
  ollama: selfHosted({
    image_urls: false,
    chat_tool_choice: 'none',
    cuts_prompt: true,
    // It holds a model that can reason to a format only once that has reasoned.
    format_in_words: true,
    reasoning_efforts: ['none', 'low', 'medium', 'high'],
    reasoning_replay: 'reasoning',
    chat_parameters: [...SAMPLING, ...PENALTIES, 'top_logprobs', 'seed', 'stop'],
  }),
  vllm: selfHosted({}),
  llamacpp: selfHosted({
    chat_tool_choice: 'modes',
    response_format: 'json_schema_only',
    reasoning_control: 'chat_template_kwargs',
  }),
  lmstudio: selfHosted({
    image_urls: false,
    chat_tool_choice: 'modes',
    response_format: 'json_schema_only',
    chat_parameters: [...SAMPLING, ...PENALTIES, 'seed', 'stop', 'top_k'],
  }),
};

export function chatCapabilities(endpoint: Endpoint, model: string): ChatCapabilities {
  const { defaults, models } = VENDORS[endpoint.type] ?? UNKNOWN_VENDOR;
  return capabilitiesOf<ChatCapabilities>(model, defaults, models, endpoint.capabilities);
}
