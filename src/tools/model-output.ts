import { z } from 'zod';
import { contentPart } from '../protocol/content.ts';
import type { ToolOutput } from '../protocol/items.ts';

export const contentParts = z.array(contentPart).min(1);

/** Text and content parts as they are; any other value as JSON. */
export function asToolOutput(value: unknown): ToolOutput {
  if (typeof value === 'string') return value;
  return contentParts.safeParse(value).data ?? JSON.stringify(value);
}

export const asText = (value: unknown): string =>
  typeof value === 'string' ? value : (JSON.stringify(value) ?? 'null');
