import type { Capabilities } from '../../src/config/sections/capabilities.ts';
import type { Endpoint } from '../dialect.ts';
import { capabilitiesOf } from '../parameters/capabilities.ts';

/** Also the rules for any model that the table does not know. */
const NEWEST = {
  images: true,
  files: true,
  tools: true,
  max_output_tokens: 65_536,
  media_in_results: true,
  system_prompt: true,
  thinking_mode: 'effort',
  thinking_optional: false,
  reasoning_efforts: ['low', 'medium', 'high'],
  signed_calls: true,
  structured_output: true,
  web_search: true,
  mixed_tools: true,
  logprobs: true,
  penalties: false,
} satisfies Partial<Capabilities>;

export type GeminiCapabilities = Pick<Capabilities, keyof typeof NEWEST>;

const BEFORE_3 = { media_in_results: false, signed_calls: false, mixed_tools: false };
const OLD = { ...BEFORE_3, thinking_mode: 'none', max_output_tokens: 8192 } as const;

const MODELS: readonly (readonly [RegExp, Partial<GeminiCapabilities>])[] = [
  [/gemini-3(\.[1-5])?-flash/, { reasoning_efforts: ['minimal', 'low', 'medium', 'high'] }],
  [/gemini-3-pro/, { reasoning_efforts: ['low', 'high'] }],
  [/gemini-2\.5/, { ...BEFORE_3, thinking_mode: 'budget' }],
  [/gemini-2\.5-flash/, { thinking_optional: true }],
  [/gemini-(1\.|2\.0)/, { ...OLD, penalties: true }],
  [
    /gemma-[1-3]/,
    { ...OLD, system_prompt: false, tools: false, structured_output: false, web_search: false },
  ],
];

export const capabilitiesOfModel = (name: string, endpoint: Endpoint): GeminiCapabilities =>
  capabilitiesOf<GeminiCapabilities>(name, NEWEST, MODELS, endpoint.capabilities);
