import type { JsonObject } from '../../src/protocol/json.ts';
import type { ModelEvent } from '../../src/routing/provider.ts';
import { drawnImageEvents } from '../answer/drawn-image.ts';
import { asObject, asText } from '../answer/lenient-fields.ts';
import { parseDataUrl } from '../media/media-source.ts';

const LONGEST_QUOTED_URL = 2000;

export const imageUrlOf = ({ image_url }: JsonObject): string => asText(asObject(image_url).url ?? image_url);

/** A picture that the model made. The item holds only bytes, so one that came as an address is named in a warning. */
export function imageEvents(url: string): ModelEvent[] {
  const image = parseDataUrl(url);
  if (image?.base64) return drawnImageEvents(image);
  const address = JSON.stringify(url.slice(0, LONGEST_QUOTED_URL));
  return [
    { type: 'warning', message: `An image was left out: the provider sent only its address, ${address}.` },
  ];
}
