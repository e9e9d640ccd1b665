import type { InputFile, InputImage } from '../../src/protocol/content.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { type InlineData, inlineFile, parseDataUrl } from './data-url.ts';

/** The bytes of an image or file, or else its address. */
export function mediaSourceOf(part: InputImage | InputFile): InlineData | { url: string } {
  const url = (part.type === 'input_image' ? part.image_url : part.file_url) ?? '';
  const inline = part.type === 'input_image' ? parseDataUrl(url) : inlineFile(part);
  if (inline) return inline;
  if (URL.canParse(url) && !/^data:/i.test(url)) return { url };
  const message = `An ${part.type} has neither a valid data URL nor a valid address.`;
  throw new UpstreamFailure('invalid_request', message, { param: 'input' });
}

export function unsupportedMedia(what: string, accepted: string): UpstreamFailure {
  const message = `This provider cannot read ${what}. It takes ${accepted}.`;
  return new UpstreamFailure('unsupported', message, { param: 'input' });
}
