import type { InputFile, InputImage } from '../../src/protocol/content.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { mediaTypeOfBytes, mediaTypeOfName, UNKNOWN_MEDIA_TYPE } from './media-type.ts';

export interface InlineData {
  mediaType: string;
  base64: string;
}

export function parseDataUrl(url: string): InlineData | undefined {
  const header = /^data:([^,]{0,256}),/i.exec(url);
  if (!header) return undefined;
  const [type, ...parameters] = (header[1] ?? '').toLowerCase().split(';');
  const data = url.slice(header[0].length);
  return {
    // `image/jpg` is a common slip that providers refuse.
    mediaType: type?.trim().replace(/^image\/jpg$/, 'image/jpeg') || 'text/plain',
    base64: parameters.includes('base64') ? data : percentDecode(data).toString('base64'),
  };
}

/** The bytes that a file part carries itself, as a data URL or as bare base64. */
export function inlineFile(part: InputFile): InlineData | undefined {
  const source = part.file_data ?? part.file_url;
  const parsed = source ? parseDataUrl(source) : undefined;
  if (parsed && parsed.mediaType !== UNKNOWN_MEDIA_TYPE) return parsed;
  const base64 = parsed?.base64 ?? part.file_data;
  if (!base64) return undefined;
  const mediaType =
    mediaTypeOfName(part.filename) ?? mediaTypeOfBytes(Buffer.from(base64.slice(0, 16), 'base64'));
  return { mediaType: mediaType ?? UNKNOWN_MEDIA_TYPE, base64 };
}

/** An image given as bare base64 becomes a data URL, and one whose bytes belie its media type gets the true one. */
export function withTrueImageType(part: InputImage): InputImage {
  const source = part.image_url ?? '';
  const [header = '', declared] = /^data:([^,;]{0,128})[^,]{0,128};base64,/i.exec(source) ?? [];
  const start = source.slice(header.length, header.length + 24);
  const mediaType = /^[\w+/=\s-]+$/.test(start) && mediaTypeOfBytes(Buffer.from(start, 'base64'));
  if (!mediaType || mediaType === declared) return part;
  // Decoding takes line breaks and the URL-safe alphabet, which providers do not.
  const base64 = Buffer.from(source.slice(header.length), 'base64').toString('base64');
  return { ...part, image_url: toDataUrl({ mediaType, base64 }) };
}

export function toDataUrl({ mediaType, base64 }: InlineData): string {
  return `data:${mediaType};base64,${base64}`;
}

/** To bytes rather than text, since the data need not be UTF-8. */
function percentDecode(text: string): Buffer {
  const decoded = Buffer.from(text)
    .toString('latin1')
    .replace(/%([0-9a-f]{2})/gi, (_escape, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(decoded, 'latin1');
}

/** The bytes of an image or file, or else its address. */
export function mediaSourceOf(part: InputImage | InputFile): InlineData | { url: string } {
  const url = (part.type === 'input_image' ? part.image_url : part.file_url) ?? '';
  const inline = part.type === 'input_image' ? parseDataUrl(url) : inlineFile(part);
  if (inline) return inline;
  if (URL.canParse(url) && !/^data:/i.test(url)) return { url };
  const message = `An ${part.type} has no valid address, data URL or base64 of a known format.`;
  throw new UpstreamFailure('invalid_request', message, { param: 'input', isFinal: true });
}

export function unsupportedMedia(what: string, accepted: string): UpstreamFailure {
  const message = `This provider cannot read ${what}. It takes ${accepted}.`;
  return new UpstreamFailure('unsupported', message, { param: 'input' });
}
