import type { Capabilities } from '../../src/config/sections/capabilities.ts';

/** Also the rules for any model that the table does not know. */
export const NEWEST_CLAUDE = {
  images: true,
  files: true,
  tools: true,
  max_output_tokens: 128_000,
  thinking_mode: 'adaptive',
  thinking_optional: false,
  thinking_binding: true,
  reasoning_efforts: ['low', 'medium', 'high', 'xhigh', 'max'],
  sampling: false,
  forced_tool_choice: false,
  structured_output: true,
  prompt_caching: true,
  web_search: true,
} satisfies Partial<Capabilities>;

export type ClaudeCapabilities = Pick<Capabilities, keyof typeof NEWEST_CLAUDE> & {
  /** Beside adaptive thinking. */
  also_takes_budget?: boolean;
};

/** What Claude takes as the name of a tool's property. */
export const PROPERTY_NAME = /^[\w.-]{1,64}$/;

type Rules = Partial<ClaudeCapabilities>;

const FABLE_5: Rules = { thinking_binding: false, forced_tool_choice: true };
const SINCE_4_7: Rules = { ...FABLE_5, thinking_optional: true };
const SINCE_4_6: Rules = {
  ...SINCE_4_7,
  also_takes_budget: true,
  sampling: true,
  reasoning_efforts: ['low', 'medium', 'high', 'max'],
};
const SINCE_4_5: Rules = { ...SINCE_4_6, thinking_mode: 'budget', max_output_tokens: 64_000 };
const SINCE_3_7: Rules = { ...SINCE_4_5, structured_output: false };
const SINCE_3: Rules = { ...SINCE_3_7, thinking_mode: 'none', max_output_tokens: 4096 };

// A version may be followed by a date or a suffix, but not by a further part: opus-5 is not opus-5-5.
const named = (version: string) => new RegExp(`claude-(${version})(?![-.]?\\d{1,2}(?!\\d))(?!\\d)`);

/** At most one row matches a name. An unknown Haiku is the newest Haiku. */
export const CLAUDE_MODELS: readonly (readonly [RegExp, Rules])[] = [
  [/claude-haiku-(?!4[-.]5)/, { thinking_optional: true, forced_tool_choice: true }],
  [named('(fable|mythos)-5'), FABLE_5],
  [named('(opus|sonnet)-5|opus-4[-.][78]'), SINCE_4_7],
  [named('(opus|sonnet)-4[-.]6'), SINCE_4_6],
  [named('(opus|sonnet|haiku)-4[-.]5'), SINCE_4_5],
  [named('opus-4([-.][01])?'), { ...SINCE_3_7, max_output_tokens: 32_000 }],
  [named('sonnet-4([-.]0)?|3[-.]7-sonnet'), SINCE_3_7],
  [/claude-3[-.]5-/, { ...SINCE_3, max_output_tokens: 8192 }],
  [/claude-3-(opus|sonnet|haiku)/, { ...SINCE_3, web_search: false }],
];
