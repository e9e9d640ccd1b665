import type { EmbeddingInput } from '../protocol/embeddings.ts';
import type { Item } from '../protocol/items.ts';
import type { RequestTool } from '../protocol/tools.ts';
import type { ModelRequest } from './provider.ts';

const BYTES_PER_TOKEN = 4;
/** An image's or a file's tokens have little to do with its bytes, or with the length of its address. */
const MEDIA_BYTES = 1000 * BYTES_PER_TOKEN;
const MEDIA = /^(input_(image|file|audio|video)|computer_screenshot|image_generation_call)$/;
/** The fields of an item that a model does not read. */
const UNREAD = new Set(['id', 'type', 'status', 'state', 'encrypted_content', 'annotations', 'logprobs']);

function bytesOfItem(value: unknown): number {
  if (typeof value === 'string') return Buffer.byteLength(value);
  if (typeof value !== 'object' || value === null) return 0;
  if ('type' in value && MEDIA.test(String(value.type))) return MEDIA_BYTES;
  let bytes = 0;
  for (const [key, member] of Object.entries(value)) if (!UNREAD.has(key)) bytes += bytesOfItem(member);
  return bytes;
}

export const estimateText = (text: string): number => Buffer.byteLength(text) / BYTES_PER_TOKEN;

/** A rough count, without any model's tokenizer. */
export const estimateItems = (items: readonly Item[]): number =>
  Math.ceil(bytesOfItem(items) / BYTES_PER_TOKEN);

interface Prompt extends Pick<ModelRequest, 'instructions' | 'parameters'> {
  history: readonly Item[];
  tools: readonly RequestTool[];
}

export function estimateRequest({ instructions = '', history, tools, parameters }: Prompt): number {
  const schemas = [...tools, parameters.text?.format].map((schema) => JSON.stringify(schema) ?? '');
  return estimateItems(history) + Math.ceil(estimateText(instructions + schemas.join('')));
}

export const estimateInputs = (inputs: readonly EmbeddingInput[]): number =>
  inputs.reduce(
    (sum, input) => sum + (typeof input === 'string' ? Math.ceil(estimateText(input)) : input.length),
    0,
  );
