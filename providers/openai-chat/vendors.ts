import type { Endpoint } from '../dialect.ts';
import { capabilitiesOf } from '../parameters/capabilities.ts';
import {
  type ChatCapabilities,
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
  const defaults = { files: false, chat_parameters: SELF_HOSTED, ...quirks };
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
  MISTRAL_MODELS,
  [/deepseek.(reasoner|v[4-9])|kimi-k[2-9]/i, DEEPSEEK_THINKING],
  R1_MODELS,
  GPT_OSS_MODELS,
  [/gemini-([3-9]|(flash|pro).*latest)/, { call_signatures: true }],
);

const VENDORS: Partial<Record<Endpoint['type'], ReturnType<typeof vendor>>> = {
  openrouter: vendor(
    {
      reasoning_control: 'reasoning',
      reasoning_replay: 'reasoning',
      chat_parameters: [...STANDARD, 'verbosity', 'top_k', 'min_p', 'repetition_penalty', 'plugins'],
    },
    MISTRAL_MODELS,
  ),
  groq: vendor(
    {
      files: false,
      max_tokens_field: 'max_completion_tokens',
      reasoning_control: 'none',
      chat_parameters: [...COMMON, 'seed', 'user', 'service_tier'],
    },
    [/gpt-oss|qwen3/i, { reasoning_control: 'reasoning_effort', reasoning_replay: 'reasoning' }],
    GPT_OSS_MODELS,
    // Without tools, its thinking comes inside the text.
    [/qwen3/i, { reasoning_efforts: ['none', 'default'], think_tags: 'on' }],
    [/gpt-oss|llama-3|qwen3-32b|kimi-k2-/i, { images: false }],
  ),
  deepseek: vendor(
    {
      ...DEEPSEEK_THINKING,
      images: false,
      files: false,
      response_format: 'json_object',
      reasoning_control: 'thinking',
      reasoning_efforts: ['none', 'low', 'medium', 'high', 'xhigh', 'max'],
      chat_parameters: [...SAMPLING, ...PENALTIES, 'top_logprobs', 'stop'],
    },
    [/vision|-vl/i, { images: true }],
    R1_MODELS,
  ),
  mistral: vendor(
    {
      mistral_rules: true,
      stream_usage: false,
      file_part: 'document_url',
      reasoning_efforts: ['none', 'high'],
      chat_parameters: [...COMMON, 'random_seed', 'safe_prompt'],
    },
    [
      /magistral|ministral|codestral|devstral|pixtral|voxtral|nemo|large|-2[45]\d\d$/,
      { reasoning_control: 'none' },
    ],
    [/magistral/, { reasoning_replay: 'thinking_part' }],
  ),
  xai: vendor(
    {
      files: false,
      later_system: true,
      max_tokens_field: 'max_completion_tokens',
      chat_parameters: [...SAMPLING, 'parallel_tool_calls', 'top_logprobs', 'seed', 'user'],
    },
    [/^grok-(2|3(?!-mini)|4($|-)|4\.20|code)/, { reasoning_control: 'none' }],
    [/^grok-3-mini/, { reasoning_efforts: ['low', 'high'] }],
    [/^grok-(3|code)/, { images: false }],
  ),
  ollama: selfHosted({
    image_urls: false,
    chat_tool_choice: 'none',
    reasoning_efforts: ['none', 'low', 'medium', 'high'],
    reasoning_replay: 'reasoning',
    chat_parameters: [...SAMPLING, ...PENALTIES, 'top_logprobs', 'seed', 'stop'],
  }),
  vllm: selfHosted({}),
  llamacpp: selfHosted({ chat_tool_choice: 'modes' }),
  lmstudio: selfHosted({
    image_urls: false,
    chat_tool_choice: 'modes',
    chat_parameters: [...SAMPLING, ...PENALTIES, 'seed', 'stop', 'top_k'],
  }),
};

export function chatCapabilities(endpoint: Endpoint, model: string): ChatCapabilities {
  const { defaults, models } = VENDORS[endpoint.type] ?? UNKNOWN_VENDOR;
  return capabilitiesOf<ChatCapabilities>(model, defaults, models, endpoint.capabilities);
}
