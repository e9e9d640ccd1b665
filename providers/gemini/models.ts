import type { Capabilities } from '../../src/config/sections/capabilities.ts';
import type { Endpoint } from '../dialect.ts';
import { capabilitiesOf } from '../parameters/capabilities.ts';

/** Also the rules for any model that the table does not know. */
const NEWEST = {
  images: true,
  files: true,
  tools: true,
  // From Gemini 4 on it bounds an answer over all the requests that it takes.
  max_output_tokens: 1_000_000,
  media_in_results: true,
  system_prompt: true,
  thinking_mode: 'effort',
  thinking_optional: false,
  reasoning_efforts: ['low', 'medium', 'high', 'xhigh'],
  signed_calls: true,
  structured_output: true,
  web_search: true,
  mixed_tools: true,
  logprobs: true,
  penalties: false,
  image_output: false,
} satisfies Partial<Capabilities>;

export type GeminiCapabilities = Pick<Capabilities, keyof typeof NEWEST> & {
  /** Whether a grounded answer costs one fee, however many queries it took. */
  one_search_fee?: boolean;
};

const BEFORE_3 = { media_in_results: false, signed_calls: false, mixed_tools: false, one_search_fee: true };
const OLD = { ...BEFORE_3, thinking_mode: 'none', max_output_tokens: 8192 } as const;

const MODELS: readonly (readonly [RegExp, Partial<GeminiCapabilities>])[] = [
  [/gemini-[23]|-latest$|gemma|gemini-4-(argon|carbon)/, { reasoning_efforts: ['low', 'medium', 'high'] }],
  [/gemini-[23]|-latest$|gemma/, { max_output_tokens: 65_536 }],
  [/gemini-3(\.[1-5])?-flash/, { reasoning_efforts: ['minimal', 'low', 'medium', 'high'] }],
  [/gemini-3-pro/, { reasoning_efforts: ['low', 'high'] }],
  [/gemini-2\.5/, { ...BEFORE_3, thinking_mode: 'budget' }],
  [/gemini-2\.5-flash/, { thinking_optional: true }],
  [/gemini-(1\.|2\.0)/, { ...OLD, penalties: true }],
  [
    /gemma-[1-3]/,
    { ...OLD, system_prompt: false, tools: false, structured_output: false, web_search: false },
  ],
  [
    /-image|nano-banana/,
    { image_output: true, max_output_tokens: 32_768, reasoning_efforts: ['minimal', 'high'] },
  ],
  [/gemini-2\.5-flash-image/, { thinking_mode: 'none', web_search: false, structured_output: false }],
  [/pro-image|nano-banana-pro/, { reasoning_efforts: [] }],
];

export const capabilitiesOfModel = (name: string, endpoint: Endpoint): GeminiCapabilities =>
  capabilitiesOf<GeminiCapabilities>(name, NEWEST, MODELS, endpoint.capabilities);
