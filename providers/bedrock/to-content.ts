import type { DocumentBlock, DocumentFormat, ImageBlock, ImageFormat } from '@aws-sdk/client-bedrock-runtime';
import { type ContentPart, type InputFile, type InputImage, textOf } from '../../src/protocol/content.ts';
import { fileAsText } from '../history/fit-content.ts';
import { mediaSourceOf, unsupportedMedia } from '../media/media-source.ts';
import { mediaTypeOfName } from '../media/media-type.ts';
import type { Wire } from './wire.ts';

export type Content = { text: string } | { image: Wire<ImageBlock> } | { document: Wire<DocumentBlock> };

const ACCEPTED =
  'text, PDF, Word and Excel files, and JPEG, PNG, GIF and WebP images, as data or by an http, https or s3 URL';
const IMAGES: ImageFormat[] = ['jpeg', 'png', 'gif', 'webp'];
const DOCUMENTS = new Map<string, DocumentFormat>([
  ['application/pdf', 'pdf'],
  ['application/msword', 'doc'],
  ['application/vnd.openxmlformats-officedocument.wordprocessingml.document', 'docx'],
  ['application/vnd.ms-excel', 'xls'],
  ['application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', 'xlsx'],
]);

/** One for each request, since no two of its documents may have the same name. */
export function createContentConverter(): (part: ContentPart) => Content {
  let documents = 0;

  return (part) => {
    if (part.type === 'input_audio' || part.type === 'input_video')
      throw unsupportedMedia(part.type, ACCEPTED);
    if (part.type !== 'input_image' && part.type !== 'input_file') return { text: textOf([part]) };
    const { mediaType, source } = sourceOf(part);
    const image = IMAGES.find((format) => mediaType === `image/${format}`);
    if (image) return { image: { format: image, source } };
    const format = DOCUMENTS.get(mediaType);
    if (format) return { document: { format, name: `${plainName(part)} (${++documents})`, source } };
    const text = part.type === 'input_file' && fileAsText(part);
    if (!text) throw unsupportedMedia(mediaType, ACCEPTED);
    return { text };
  };
}

function sourceOf(part: InputImage | InputFile) {
  const media = mediaSourceOf(part);
  if (!('url' in media)) return { mediaType: media.mediaType, source: { bytes: media.base64 } };
  if (!media.url.startsWith('s3://')) throw unsupportedMedia(`${new URL(media.url).protocol} URLs`, ACCEPTED);
  const mediaType = mediaTypeOfName(media.url) ?? 'an S3 object without a known extension';
  return { mediaType, source: { s3Location: { uri: media.url } } };
}

function plainName(part: InputImage | InputFile): string {
  const filename = (part.type === 'input_file' && part.filename) || '';
  return (
    filename
      .replace(/[^A-Za-z0-9()[\]-]+/g, ' ')
      .slice(0, 150)
      .trim() || 'document'
  );
}
