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

export type ResponsesCapabilities = Pick<Capabilities, keyof typeof ANY_SERVER> & {
  /** Whether OpenAI's own checks of schemas, formats and lowest limits apply. */
  openai_checks?: boolean;
};

const NEWEST = {
  penalties: false,
  reasoning_excludes_sampling: 'unless_effort_none',
  openai_checks: true,
} as const;
const OPENAI: ResponsesCapabilities = { ...ANY_SERVER, ...NEWEST };
const USUAL = ['low', 'medium', 'high'];
const HIGHEST = ['xhigh', 'max'];
const NO_REASONING = { thinking_mode: 'none', reasoning_excludes_sampling: 'never' } as const;

/** Also as a fine-tuned model, and under the prefix of a host such as OpenRouter. */
const named = ({ source }: RegExp) => new RegExp(`^(ft:|openai[/.])?(${source})`);

/** A family's first row has the rules of its newest model, which an unknown one then gets. Later rows win. */
const MODELS: (readonly [RegExp, Partial<ResponsesCapabilities>])[] = [
  [named(/gpt-\d|o\d|chatgpt-|codex-/), NEWEST],
  [named(/gpt-\d/), { reasoning_efforts: [...USUAL, ...HIGHEST] }],
  [named(/gpt-(5\.|6-sol|[\d.]+-(terra|luna))/), { reasoning_efforts: ['none', ...USUAL, ...HIGHEST] }],
  [named(/gpt-5/), { max_output_tokens: 128_000 }],
  [named(/gpt-5\.[2-5]($|[-:])/), { reasoning_efforts: ['none', ...USUAL, 'xhigh'] }],
  [named(/gpt-5\.1($|[-:])/), { reasoning_efforts: ['none', ...USUAL] }],
  [
    named(/gpt-5($|[-:])/),
    { reasoning_efforts: ['minimal', ...USUAL], reasoning_excludes_sampling: 'always' },
  ],
  [named(/gpt-5(\.1)?-codex/), { reasoning_efforts: USUAL }],
  [named(/gpt-5\.(1-codex-max|[23]-codex)/), { reasoning_efforts: [...USUAL, 'xhigh'] }],
  [named(/gpt-5\.[2-5]-pro/), { reasoning_efforts: ['medium', 'high', 'xhigh'] }],
  [named(/gpt-5-pro/), { reasoning_efforts: ['high'], max_output_tokens: 272_000 }],
  [named(/gpt-5\.\d+-chat/), { reasoning_efforts: ['medium'], max_output_tokens: 16_384 }],
  [named(/gpt-5-chat/), { ...NO_REASONING, max_output_tokens: 16_384 }],

  [named(/gpt-[34]|chatgpt-/), { ...NO_REASONING, native_tools: false }],
  [named(/gpt-4\.1/), { max_output_tokens: 32_768 }],
  [named(/(chat)?gpt-4o/), { max_output_tokens: 16_384 }],
  [named(/o\d|codex-mini/), { reasoning_efforts: USUAL, reasoning_excludes_sampling: 'always' }],
  [named(/o\d/), { native_tools: false }],
  [named(/o[134]($|[-:])/), { max_output_tokens: 100_000 }],
  [named(/o[13]-mini|gpt-3/), { images: false, files: false }],
];

export function responsesCapabilities(endpoint: Endpoint, model: string): ResponsesCapabilities {
  const defaults = endpoint.type === 'openai-responses' ? ANY_SERVER : OPENAI;
  return capabilitiesOf<ResponsesCapabilities>(model, defaults, MODELS, endpoint.capabilities);
}
