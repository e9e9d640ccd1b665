import type { Capabilities } from '../../src/config/sections/capabilities.ts';
import type { Endpoint } from '../dialect.ts';
import { capabilitiesOf } from '../parameters/capabilities.ts';

/** A server that we know nothing of gets the request as the caller wrote it. */
const ANY_SERVER = {
  images: true,
  image_urls: true,
  files: true,
  tools: true,
  native_tools: true,
  max_output_tokens: Number.POSITIVE_INFINITY,
  penalties: true,
  thinking_mode: 'effort',
  // With none listed, any effort is passed on.
  reasoning_efforts: [],
  reasoning_excludes_sampling: 'never',
} satisfies Partial<Capabilities>;

export type ResponsesCapabilities = Pick<Capabilities, keyof typeof ANY_SERVER>;

const NEWEST = { penalties: false, reasoning_excludes_sampling: 'unless_effort_none' } as const;
const OPENAI: ResponsesCapabilities = { ...ANY_SERVER, ...NEWEST };
const USUAL = ['low', 'medium', 'high'];

const MODELS: (readonly [RegExp, Partial<ResponsesCapabilities>])[] = [
  [/^(ft:)?(gpt-\d|o\d|chatgpt-|codex-)/, NEWEST],
  [
    /^(ft:)?(gpt-[34]|chatgpt-)/,
    { thinking_mode: 'none', reasoning_excludes_sampling: 'never', native_tools: false },
  ],
  [/^(ft:)?o\d/, { reasoning_efforts: USUAL, reasoning_excludes_sampling: 'always', native_tools: false }],
  [/^(o[13]-mini|gpt-3)/, { images: false, files: false }],
  [/^gpt-5($|-)/, { reasoning_efforts: ['minimal', ...USUAL], reasoning_excludes_sampling: 'always' }],
  [/^gpt-5\.1($|-)/, { reasoning_efforts: ['none', ...USUAL] }],
  [/^gpt-5\.[2-5]($|-)/, { reasoning_efforts: ['none', ...USUAL, 'xhigh'] }],
  [/^gpt-5(\.1)?-codex/, { reasoning_efforts: USUAL }],
  [/^gpt-5\.(1-codex-max|[23]-codex)/, { reasoning_efforts: [...USUAL, 'xhigh'] }],
  [/^gpt-5-pro/, { reasoning_efforts: ['high'] }],
  [/^gpt-5\.[2-5]-pro/, { reasoning_efforts: ['medium', 'high', 'xhigh'] }],
  [/^gpt-5-chat/, { thinking_mode: 'none', reasoning_excludes_sampling: 'never' }],
];

export function responsesCapabilities(endpoint: Endpoint, model: string): ResponsesCapabilities {
  const defaults = endpoint.type === 'openai-responses' ? ANY_SERVER : OPENAI;
  return capabilitiesOf<ResponsesCapabilities>(model, defaults, MODELS, endpoint.capabilities);
}
