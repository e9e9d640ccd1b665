import type { ModelEvent } from '../../src/routing/provider.ts';
import type { InlineData } from '../media/media-source.ts';

/** A picture that a model drew by itself, told as OpenAI's tool tells one. */
export function drawnImageEvents({ mediaType, base64 }: InlineData): ModelEvent[] {
  const type = 'image_generation_call';
  const output_format = mediaType.replace('image/', '');
  return [
    { type: 'item_start', item: { type, status: 'in_progress', result: null } },
    ...['in_progress', 'generating', 'completed'].map(
      (stage): ModelEvent => ({ type: 'item_event', event: { type: `response.${type}.${stage}` } }),
    ),
    { type: 'item_end', item: { type, status: 'completed', result: base64, output_format } },
  ];
}
