import type { Part } from '@google/genai';
import { type ContentPart, textOf } from '../../src/protocol/content.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { asObject, asText } from '../answer/lenient-fields.ts';
import { fileAsText } from '../history/fit-content.ts';
import { mediaSourceOf, parseDataUrl, unsupportedMedia } from '../media/media-source.ts';
import { mediaTypeOfName } from '../media/media-type.ts';

const ACCEPTED = 'text, PDFs, images, audio and video, as data or by an http, https or gs URL';

export const YOUTUBE = /^https:\/\/((www\.)?youtube\.com|youtu\.be)\//;

export function toPart(part: ContentPart): Part {
  if (part.type === 'input_audio' || part.type === 'input_video') return toRecordingPart(part);
  if (part.type !== 'input_image' && part.type !== 'input_file') return { text: textOf([part]) };
  const text = part.type === 'input_file' && fileAsText(part);
  if (text) return { text };
  const media = mediaSourceOf(part);
  if ('url' in media)
    return byAddress(
      media.url,
      YOUTUBE.test(media.url) ? 'video/mp4' : undefined,
      part.type === 'input_file' ? part.filename : undefined,
    );
  if (!/^(image|audio|video)\/|^application\/pdf$/.test(media.mediaType))
    throw unsupportedMedia(media.mediaType, ACCEPTED);
  return { inlineData: { mimeType: media.mediaType, data: media.base64 } };
}

function toRecordingPart(part: JsonObject): Part {
  const { data, format } = asObject(part.input_audio ?? part);
  const address = asText(part.video_url ?? part.audio_url ?? data);
  const inline = parseDataUrl(address);
  if (inline) return { inlineData: { mimeType: inline.mediaType, data: inline.base64 } };
  if (URL.canParse(address))
    return byAddress(
      address,
      part.type === 'input_video' ? 'video/mp4' : `audio/${asText(format) || 'mpeg'}`,
    );
  if (!asText(data) || !asText(format))
    throw unsupportedMedia(`an ${part.type} without data and format`, ACCEPTED);
  return { inlineData: { mimeType: `audio/${format}`, data: asText(data) } };
}

/** Vertex demands a media type, even where the address does not give one away. */
function byAddress(fileUri: string, usualType: string | undefined, filename?: string): Part {
  if (!/^(https|gs):/i.test(fileUri)) throw unsupportedMedia(`${new URL(fileUri).protocol} URLs`, ACCEPTED);
  const mimeType = mediaTypeOfName(filename) ?? mediaTypeOfName(fileUri) ?? usualType;
  return { fileData: { fileUri, mimeType } };
}
