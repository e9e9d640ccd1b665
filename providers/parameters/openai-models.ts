import type { Capabilities } from '../../src/config/sections/capabilities.ts';

const USUAL = ['low', 'medium', 'high'];
const HIGHEST = ['xhigh', 'max'];

/** Matches a name of OpenAI's, also as a fine-tuned model and under the prefix of a host such as OpenRouter. */
export const openAiName = ({ source }: RegExp) => new RegExp(`^(ft:|openai[/.])?(${source})`);

type Limits = Partial<Pick<Capabilities, 'reasoning_efforts' | 'max_output_tokens'>>;

const ROWS: [RegExp, Limits][] = [
  [/gpt-(?![34])\d/, { reasoning_efforts: [...USUAL, ...HIGHEST] }],
  [/gpt-(5\.|6-sol|[\d.]+-(terra|luna))/, { reasoning_efforts: ['none', ...USUAL, ...HIGHEST] }],
  [/gpt-5/, { max_output_tokens: 128_000 }],
  [/gpt-5\.[2-5]($|[-:])/, { reasoning_efforts: ['none', ...USUAL, 'xhigh'] }],
  [/gpt-5\.1($|[-:])/, { reasoning_efforts: ['none', ...USUAL] }],
  [/gpt-5($|[-:])/, { reasoning_efforts: ['minimal', ...USUAL] }],
  [/gpt-5(\.1)?-codex|o\d|codex-mini/, { reasoning_efforts: USUAL }],
  [/gpt-5\.(1-codex-max|[23]-codex)/, { reasoning_efforts: [...USUAL, 'xhigh'] }],
  [/gpt-5\.[2-5]-pro/, { reasoning_efforts: ['medium', 'high', 'xhigh'] }],
  [/gpt-5-pro/, { reasoning_efforts: ['high'], max_output_tokens: 272_000 }],
  [/gpt-5\.\d+-chat/, { reasoning_efforts: ['medium'] }],
  [/gpt-5[\d.]*-chat|(chat)?gpt-4o/, { max_output_tokens: 16_384 }],
  [/gpt-4\.1/, { max_output_tokens: 32_768 }],
  [/o[134]($|[-:])/, { max_output_tokens: 100_000 }],
];

/**
 * What OpenAI's models take in either API. Later rows win, and a family's first has the rules of its newest
 * model, which an unknown one then gets.
 */
export const OPENAI_LIMITS = ROWS.map(([pattern, limits]) => [openAiName(pattern), limits] as const);
