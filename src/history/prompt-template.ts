import type { Config } from '../config/schema.ts';
import type { PromptVersion } from '../config/sections/prompts.ts';
import { answeredBy } from '../protocol/calls.ts';
import type { ContentPart } from '../protocol/content.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { Item, MessageItem } from '../protocol/items.ts';
import type { PromptReference, Settings } from '../protocol/request.ts';
import { invalid, missing } from '../protocol/validate.ts';

const PLACEHOLDER = /\{\{\s*([A-Za-z_][\w.-]*)\s*\}\}/;
const byNumber = (a: string, b: string) => a.localeCompare(b, 'en', { numeric: true });

type Values = Map<string, string | ContentPart>;

/** A request with its `prompt` filled in. The template's instructions and messages go before the request's own. */
export function applyPrompt(
  config: Config,
  given: Settings,
  input: Item[],
): { settings: Settings; input: Item[] } {
  const { prompt } = given;
  if (!prompt) return { settings: given, input };
  const { version, template } = findTemplate(config, prompt);
  const values = valuesFor(template, prompt);
  const instructions = [fillText(template.instructions ?? '', values), given.instructions];
  const namesModel = given.models?.length || given.model_routing_config;
  const messages = template.messages.map((message) => fillMessage(message, values));
  // Results go on with a turn that has had the messages already.
  const goesOn = (given.previous_response_id ?? given.conversation) !== undefined && input.some(answeredBy);
  return {
    settings: {
      ...given,
      prompt: { ...prompt, version },
      model: given.model ?? (namesModel ? undefined : template.model),
      instructions: instructions.filter(Boolean).join('\n\n') || undefined,
    },
    input: goesOn ? input : [...messages, ...input],
  };
}

function findTemplate({ prompts }: Config, { id, version: wanted }: PromptReference) {
  const prompt = Object.hasOwn(prompts, id) ? prompts[id] : undefined;
  if (!prompt) {
    const message = `There is no prompt ${JSON.stringify(id)}. Prompts are defined in the gateway's configuration.`;
    throw new GatewayError('prompt_not_found', message, { param: 'prompt.id' });
  }
  const versions = Object.keys(prompt.versions).sort(byNumber);
  const version = wanted ?? prompt.default_version ?? versions.at(-1) ?? '';
  const template = versions.includes(version) ? prompt.versions[version] : undefined;
  if (template) return { version, template };
  const message = `The prompt '${id}' has no version ${JSON.stringify(version)}. It has ${versions.join(', ')}.`;
  throw new GatewayError('prompt_not_found', message, { param: 'prompt.version' });
}

/** Splitting on the placeholder gives text at even positions, and the names of variables at odd ones. */
const isName = (_piece: string, position: number) => position % 2 === 1;

function valuesFor(
  { instructions = '', messages, defaults }: PromptVersion,
  prompt: PromptReference,
): Values {
  const texts = [instructions, ...messages.map(({ content }) => content)];
  const names = new Set(texts.flatMap((text) => text.split(PLACEHOLDER).filter(isName)));
  const given = Object.entries(prompt.variables ?? {});
  const values: Values = new Map([...Object.entries(defaults), ...given]);
  for (const [name] of given)
    if (!names.has(name))
      throw invalid(
        ['prompt', 'variables', name],
        `this prompt has only the variables [${[...names].join(', ')}]`,
      );
  for (const name of names) if (!values.has(name)) throw missing(`prompt.variables.${name}`);
  return values;
}

function fillText(text: string, values: Values): string {
  const pieces = text.split(PLACEHOLDER).map((piece, position) => {
    const value = isName(piece, position) ? (values.get(piece) ?? '') : piece;
    if (typeof value === 'string') return value;
    if (value.type === 'input_text') return value.text;
    throw invalid(['prompt', 'variables', piece], 'an image or a file can stand only in a user message');
  });
  return pieces.join('');
}

function fillMessage(
  { role, content: text }: PromptVersion['messages'][number],
  values: Values,
): MessageItem {
  if (role !== 'user') {
    const type = role === 'assistant' ? 'output_text' : 'input_text';
    return { type: 'message', role, content: [{ type, text: fillText(text, values) }] };
  }
  const content: ContentPart[] = [];
  for (const [position, piece] of text.split(PLACEHOLDER).entries()) {
    const value = isName(piece, position) ? (values.get(piece) ?? '') : piece;
    const part: ContentPart = typeof value === 'string' ? { type: 'input_text', text: value } : { ...value };
    const last = content.at(-1);
    if (part.type === 'input_text' && last?.type === 'input_text') last.text += part.text;
    else if (value !== '') content.push(part);
  }
  return { type: 'message', role, content };
}
