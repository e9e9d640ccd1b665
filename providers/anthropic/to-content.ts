import type {
  DocumentBlockParam,
  ImageBlockParam,
  TextBlockParam,
} from '@anthropic-ai/sdk/resources/messages';
import { type ContentPart, textOf } from '../../src/protocol/content.ts';
import { fileAsText } from '../history/fit-content.ts';
import { mediaSourceOf, unsupportedMedia } from '../media/media-source.ts';

const IMAGE_TYPES = ['image/jpeg', 'image/png', 'image/gif', 'image/webp'] as const;
const ACCEPTED = 'text, PDFs, and JPEG, PNG, GIF and WebP images';

export function toContentBlock(part: ContentPart): TextBlockParam | ImageBlockParam | DocumentBlockParam {
  if (part.type === 'input_audio' || part.type === 'input_video') throw unsupportedMedia(part.type, ACCEPTED);
  if (part.type !== 'input_image' && part.type !== 'input_file')
    return { type: 'text', text: textOf([part]) };

  const media = mediaSourceOf(part);
  const title = (part.type === 'input_file' && part.filename) || undefined;
  if ('url' in media) {
    if (!/^https:/i.test(media.url)) throw unsupportedMedia(`${new URL(media.url).protocol} URLs`, ACCEPTED);
    const source = { type: 'url', url: media.url } as const;
    return part.type === 'input_image' ? { type: 'image', source } : { type: 'document', title, source };
  }
  const { mediaType, base64: data } = media;
  const imageType = IMAGE_TYPES.find((type) => type === mediaType);
  if (imageType) return { type: 'image', source: { type: 'base64', media_type: imageType, data } };
  if (mediaType === 'application/pdf')
    return { type: 'document', title, source: { type: 'base64', media_type: mediaType, data } };
  const text = part.type === 'input_file' && fileAsText(part);
  if (!text) throw unsupportedMedia(mediaType, ACCEPTED);
  return { type: 'text', text };
}
