import { z } from 'zod';
import { count, flag } from './values.ts';

const names = z.array(z.string());

const general = {
  images: flag.describe('Without it, an image becomes a notice and a warning.'),
  files: flag.describe('Without it, a file that is not text becomes a notice and a warning.'),
  tools: flag.describe('Without it, a request that offers tools goes to another target.'),
  max_output_tokens: count.describe('A higher limit in a request is lowered to this.'),
  reasoning_efforts: names.describe('The efforts on offer; any other becomes the nearest.'),
};

/** Anthropic, Gemini and Bedrock. */
const native = {
  thinking_mode: z
    .enum(['none', 'budget', 'effort', 'adaptive'])
    .describe('How the model is told to reason.'),
  thinking_optional: flag.describe('Whether reasoning can be turned off.'),
  thinking_binding: flag.describe("Whether Claude's thinking is bound to the prompt that came before it."),
  sampling: flag.describe('Whether it takes temperature and top_p.'),
  penalties: flag.describe('Whether it takes presence and frequency penalties.'),
  logprobs: flag.describe('Whether it gives log probabilities.'),
  forced_tool_choice: flag.describe('Whether tool_choice can force a call.'),
  structured_output: flag.describe('Without it, a JSON format is asked for in words.'),
  prompt_caching: flag.describe('Whether cache breakpoints are added.'),
  web_search: flag.describe("Whether web_search maps to the provider's own search."),
  image_output: flag.describe('Whether a Gemini model draws, and so has image_generation.'),
  mixed_tools: flag.describe('Whether functions go together with a search or a JSON format.'),
  media_in_results: flag.describe('Without it, images in a tool result follow it as user content.'),
  system_prompt: flag.describe('Without it, instructions open the first user turn.'),
  signed_calls: flag.describe('Whether Gemini wants a thought signature on past calls.'),
  user_after_result: flag.describe('Whether user text may directly follow a tool result.'),
  short_call_ids: flag.describe('Whether call ids must be nine letters or digits.'),
};

/** Chat Completions and its presets. It also reads `prompt_caching` and `mixed_tools`. */
const chat = {
  chat_parameters: names.describe('The optional fields that are passed on; others get a warning.'),
  max_tokens_field: z.enum(['max_tokens', 'max_completion_tokens']),
  stream_usage: flag.describe('Whether stream_options asks for usage.'),
  later_system: flag.describe('Without it, a later system message becomes marked user text.'),
  mistral_rules: flag.describe('Nine-character call ids, and no user message straight after a result.'),
  image_urls: flag.describe('Without it, the gateway downloads images.'),
  file_ids: flag.describe('Whether the provider can look up a file_id.'),
  file_part: z.enum(['file', 'document_url']).describe('The type of content part that holds a file.'),
  chat_tool_choice: z
    .enum(['any', 'modes', 'none'])
    .describe('What tool_choice takes: any value, only auto, none and required, or nothing.'),
  tools_with_none: flag.describe('Without it, tools are left out when tool_choice is none.'),
  response_format: z
    .enum(['json_schema', 'json_schema_only', 'json_object', 'none'])
    .describe(
      'The strictest format that the server enforces; json_schema_only if JSON mode needs a schema too.',
    ),
  strict_subset: flag.describe("Whether strict mode takes only OpenAI's part of JSON Schema."),
  cuts_prompt: flag.describe('Whether the server cuts a long prompt without saying so.'),
  reasoning_control: z
    .enum(['none', 'reasoning_effort', 'reasoning', 'thinking', 'chat_template_kwargs'])
    .describe('The request field that takes the reasoning effort.'),
  reasoning_replay: z
    .enum(['none', 'reasoning', 'reasoning_content', 'thinking_part'])
    .describe('Where an assistant message carries its earlier reasoning.'),
  reasoning_required: flag.describe('Whether every assistant message must carry reasoning.'),
  reasoning_excludes_sampling: z
    .enum(['never', 'unless_effort_none', 'always'])
    .describe('When temperature, top_p, penalties and log probabilities are left out.'),
  call_signatures: flag.describe('Whether past calls need a Gemini signature in extra_content.'),
  think_tags: z
    .enum(['off', 'on', 'starts_inside'])
    .describe('Reads a leading <think> block as reasoning; starts_inside if the template opens the tag.'),
};

/** The Responses API. It also reads the switches above for reasoning, sampling, penalties, strict_subset and image_urls. */
const responses = {
  native_tools: flag.describe('Without it, custom, namespace, shell and patch tools become plain functions.'),
};

/** What a model can do. Each dialect has a table of these, which the configuration overrides. */
const capabilities = z.strictObject({ ...general, ...native, ...chat, ...responses });

export const capabilityOverrides = capabilities.partial();

export type Capabilities = z.output<typeof capabilities>;
