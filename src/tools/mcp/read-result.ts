import type { CallToolResult, ContentBlock } from '@modelcontextprotocol/client';
import { type ContentPart, textOf } from '../../protocol/content.ts';
import { canonicalJson, isJsonObject, tryParseJson } from '../../protocol/json.ts';

const IMAGE_TYPES = /^image\/(png|jpeg|gif|webp)$/;

/** Text where the result is all text, and content parts where it has an image or a PDF. `notes` go first. */
export function readResult(
  { content = [], structuredContent }: CallToolResult,
  notes: string[],
): string | ContentPart[] {
  const parts = [...notes.map(text), ...content.map(toPart)];
  if (structuredContent !== undefined && !parts.some((part) => restates(textOf([part]), structuredContent))) {
    parts.push(text(JSON.stringify(structuredContent)));
  }
  return parts.every((part) => part.type === 'input_text')
    ? parts.map((part) => part.text).join('\n')
    : parts;
}

const text = (words: string): ContentPart => ({ type: 'input_text', text: words });

/** Servers usually send a structured result twice: as its JSON, or wrapped around the same text. */
function restates(words: string, structured: unknown): boolean {
  const members = isJsonObject(structured) ? Object.values(structured) : [];
  if (members.length === 1 && members[0] === words) return true;
  return canonicalJson(tryParseJson(words)) === canonicalJson(structured);
}

function toPart(block: ContentBlock): ContentPart {
  switch (block.type) {
    case 'text':
      return text(block.text);
    case 'image':
    case 'audio':
      return media(block.mimeType, block.data);
    case 'resource':
      return 'text' in block.resource
        ? text(block.resource.text)
        : media(block.resource.mimeType, block.resource.blob);
    default:
      return text(JSON.stringify(block));
  }
}

function media(mimeType: string | undefined, base64: string): ContentPart {
  const type = mimeType ?? 'application/octet-stream';
  const url = `data:${type};base64,${base64}`;
  if (IMAGE_TYPES.test(type)) return { type: 'input_image', image_url: url };
  if (type === 'application/pdf') return { type: 'input_file', filename: 'result.pdf', file_data: url };
  if (type.startsWith('text/')) return text(Buffer.from(base64, 'base64').toString());
  return text(
    `[The tool returned ${Buffer.byteLength(base64, 'base64')} bytes of ${type}, which cannot be shown.]`,
  );
}
