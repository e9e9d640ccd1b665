import type { ContentPart } from '../../src/protocol/content.ts';
import type { HistoryItem } from '../../src/protocol/items.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import type { Dialect } from '../dialect.ts';
import { type InlineData, toDataUrl } from '../media/media-source.ts';
import { mediaTypeOfName } from '../media/media-type.ts';

/** By URL. */
export type RemoteMedia = ReadonlyMap<string, 'image' | 'file'>;
export type Downloads = ReadonlyMap<string, InlineData>;

const NONE: RemoteMedia = new Map();

/** The images and files of a request that its target cannot fetch for itself. */
export function remoteMediaOf(request: ModelRequest, dialect: Dialect, model: string): RemoteMedia {
  if (!dialect.mustDownload) return NONE;
  const media = new Map<string, 'image' | 'file'>();
  for (const item of request.history) {
    for (const part of partsOf(item) ?? []) {
      const url = urlOf(part);
      const kind = part.type === 'input_image' ? 'image' : 'file';
      if (url && /^https?:/i.test(url) && dialect.mustDownload(url, kind, model)) media.set(url, kind);
    }
  }
  return media;
}

/** A copy of the request with data URLs in place of the downloaded addresses. */
export function inlineMedia(request: ModelRequest, downloads: Downloads): ModelRequest {
  if (downloads.size === 0) return request;
  const history = request.history.map((item): HistoryItem => {
    const parts = partsOf(item)?.map((part) => inlinePart(part, downloads));
    if (!parts) return item;
    if (item.type === 'message') return { ...item, content: parts };
    return isOutput(item) ? { ...item, output: parts } : item;
  });
  return { ...request, history };
}

/** Lets a request be judged without downloading anything. */
export function standInsFor(media: RemoteMedia): Downloads {
  return new Map(
    [...media].map(([url, kind]) => {
      const mediaType =
        mediaTypeOfName(filenameOf(url)) ?? (kind === 'image' ? 'image/png' : 'application/pdf');
      return [url, { mediaType, base64: 'AAAA' }];
    }),
  );
}

export function filenameOf(url: string): string | undefined {
  return (URL.canParse(url) && new URL(url).pathname.split('/').at(-1)) || undefined;
}

function inlinePart(part: ContentPart, downloads: Downloads): ContentPart {
  const url = urlOf(part);
  const data = url && downloads.get(url);
  if (!data) return part;
  if (part.type === 'input_image') return { ...part, image_url: toDataUrl(data) };
  if (part.type !== 'input_file') return part;
  const { file_url: _downloaded, ...rest } = part;
  return { ...rest, filename: part.filename ?? filenameOf(url), file_data: toDataUrl(data) };
}

function urlOf(part: ContentPart): string | undefined {
  if (part.type === 'input_image') return part.image_url;
  return part.type === 'input_file' && !part.file_data ? part.file_url : undefined;
}

function partsOf(item: HistoryItem): ContentPart[] | undefined {
  if (item.type === 'message') return item.content;
  return isOutput(item) && typeof item.output !== 'string' ? item.output : undefined;
}

function isOutput(item: HistoryItem) {
  return item.type === 'function_call_output' || item.type === 'custom_tool_call_output';
}
