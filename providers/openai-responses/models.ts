import type { Capabilities } from '../../src/config/sections/capabilities.ts';
import type { Endpoint } from '../dialect.ts';
import { capabilitiesOf } from '../parameters/capabilities.ts';
import { OPENAI_LIMITS, openAiName } from '../parameters/openai-models.ts';

/** A server that we know nothing of gets the request as the caller wrote it. */
const PLAIN = {
  images: true,
  image_urls: true,
  files: true,
  tools: true,
  native_tools: true,
  max_output_tokens: Number.POSITIVE_INFINITY,
  penalties: true,
  strict_subset: false,
  thinking_mode: 'effort',
  // With none listed, any effort is passed on.
  reasoning_efforts: [],
  reasoning_excludes_sampling: 'never',
} satisfies Partial<Capabilities>;

export type ResponsesCapabilities = Pick<Capabilities, keyof typeof PLAIN> & {
  min_output_tokens: number;
  /** Whether OpenAI's checks of a function's schema and of JSON mode apply. */
  openai_checks?: boolean;
};

const NEWEST = {
  penalties: false,
  reasoning_excludes_sampling: 'unless_effort_none',
  strict_subset: true,
  min_output_tokens: 16,
  openai_checks: true,
} as const;
const ANY_SERVER: ResponsesCapabilities = { ...PLAIN, min_output_tokens: 1 };
const OPENAI: ResponsesCapabilities = { ...PLAIN, ...NEWEST };

const MODELS: (readonly [RegExp, Partial<ResponsesCapabilities>])[] = [
  ...OPENAI_LIMITS,
  [openAiName(/gpt-\d|o\d|chatgpt-|codex-/), NEWEST],
  [openAiName(/gpt-5($|[-:])|o\d|codex-mini/), { reasoning_excludes_sampling: 'always' }],
  [
    openAiName(/gpt-[34]|chatgpt-|gpt-5-chat/),
    { thinking_mode: 'none', reasoning_excludes_sampling: 'never' },
  ],
  [openAiName(/gpt-[34]|chatgpt-|o\d/), { native_tools: false }],
  [openAiName(/o[13]-mini|gpt-3/), { images: false, files: false }],
];

export function responsesCapabilities(endpoint: Endpoint, model: string): ResponsesCapabilities {
  const defaults = endpoint.type === 'openai-responses' ? ANY_SERVER : OPENAI;
  return capabilitiesOf<ResponsesCapabilities>(model, defaults, MODELS, endpoint.capabilities);
}
