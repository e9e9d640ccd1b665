import type {
  ChatCompletionContentPart,
  ChatCompletionContentPartImage,
  ChatCompletionContentPartInputAudio,
} from 'openai/resources/chat/completions';
import { type ContentPart, type InputFile, textOf } from '../../src/protocol/content.ts';
import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { fileAsText } from '../history/fit-content.ts';
import { inlineFile } from '../media/media-source.ts';
import type { ChatCapabilities } from './models.ts';

export type ChatPart =
  | ChatCompletionContentPart
  | { type: 'document_url'; document_url: string; document_name?: string }
  | { type: 'video_url'; video_url: { url: string } };

export function joinText(content: readonly ContentPart[]): string {
  return content.length === 1 ? textOf(content) : content.map((part) => textOf([part])).join('\n\n');
}

/** A plain string where that is enough, since some servers take nothing else. */
export function toContent(content: readonly ContentPart[], can: ChatCapabilities): string | ChatPart[] {
  if (content.every((part) => part.type === 'input_text')) return joinText(content);
  return content.map((part) => toPart(part, can));
}

export function toPart(part: ContentPart, can: ChatCapabilities): ChatPart {
  switch (part.type) {
    case 'input_image':
      return { type: 'image_url', image_url: { url: part.image_url ?? '', detail: toDetail(part.detail) } };
    case 'input_file':
      return toFilePart(part, can);
    case 'input_audio':
      return { type: 'input_audio', input_audio: toAudio(part) };
    case 'input_video':
      if (typeof part.video_url !== 'string') throw unsupported('A video needs a `video_url`');
      return { type: 'video_url', video_url: { url: part.video_url } };
    default:
      return { type: 'text', text: textOf([part]) };
  }
}

function toDetail(detail: string | undefined): ChatCompletionContentPartImage.ImageURL['detail'] {
  if (detail === 'original') return 'high';
  return detail === 'low' || detail === 'high' ? detail : undefined;
}

function toFilePart(part: InputFile, can: ChatCapabilities): ChatPart {
  const text = fileAsText(part);
  if (text !== undefined) return { type: 'text', text };
  const file = inlineFile(part);
  const url = file ? `data:${file.mediaType};base64,${file.base64}` : (part.file_data ?? part.file_url);
  if (url === undefined) return { type: 'file', file: { file_id: part.file_id } };
  if (can.file_part === 'document_url')
    return { type: 'document_url', document_url: url, document_name: part.filename };
  return { type: 'file', file: { filename: part.filename ?? 'document.pdf', file_data: url } };
}

function toAudio(part: JsonObject): ChatCompletionContentPartInputAudio.InputAudio {
  const { data, format } = isJsonObject(part.input_audio) ? part.input_audio : part;
  if (typeof data === 'string' && (format === 'wav' || format === 'mp3')) return { data, format };
  throw unsupported('Audio needs `data` and the `format` wav or mp3');
}

function unsupported(need: string): UpstreamFailure {
  return new UpstreamFailure('unsupported', `${need} for this provider.`, { param: 'input' });
}
