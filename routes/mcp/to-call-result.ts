import { type CallToolResult, type ContentBlock, isSpecType } from '@modelcontextprotocol/server';
import type { CallOutcome } from '../../src/operations/mcp/await-outcome.ts';
import { type ContentPart, textOf } from '../../src/protocol/content.ts';
import { isJsonObject, withoutUndefined } from '../../src/protocol/json.ts';

const DATA_URL = /^data:([^;,]+)[^,]*;base64,/;
const REPEAT =
  'Repeat the call with exactly the same arguments to wait on and get its result. It will run only once.';

const text = (words: string): ContentBlock => ({ type: 'text', text: words });

/** Without an outcome, the client has given up, and is not likely to read this. */
export function toCallResult({ responseId, suspension, result }: Partial<CallOutcome> = {}): CallToolResult {
  const _meta = withoutUndefined({
    'sluice/status': result ? 'finished' : 'waiting',
    'sluice/response_id': responseId,
    'sluice/suspension_id': suspension?.id,
  });
  if (result) {
    const content = result.told.flatMap((output) =>
      typeof output === 'string' ? text(output) : output.map(toBlock),
    );
    return { content, structuredContent: result.structure, isError: result.isError, _meta };
  }
  const state =
    suspension?.status === 'pending'
      ? `waits for a person to decide (${suspension.id})`
      : 'is still under way';
  return { content: [text(`This call ${state}, so it has no result yet. ${REPEAT}`)], isError: true, _meta };
}

/** What MCP has no block for, such as a file that a provider keeps, is given as its JSON. */
function toBlock(part: ContentPart): ContentBlock {
  const block = counterpartOf(part);
  return block && isSpecType.ContentBlock(block) ? block : text(JSON.stringify(part));
}

function counterpartOf(part: ContentPart): ContentBlock | undefined {
  switch (part.type) {
    case 'input_text':
    case 'output_text':
    case 'refusal':
      return text(textOf([part]));
    case 'input_image': {
      const image = inlineIn(part.image_url);
      return image && { type: 'image', ...image };
    }
    case 'input_file': {
      const { mimeType = 'application/octet-stream', data: blob = part.file_data } =
        inlineIn(part.file_data) ?? {};
      const uri = `attachment:${encodeURIComponent(part.filename ?? 'file')}`;
      return blob === undefined ? undefined : { type: 'resource', resource: { uri, mimeType, blob } };
    }
    case 'input_audio': {
      const { data, format } = isJsonObject(part.input_audio) ? part.input_audio : part;
      if (typeof data !== 'string' || typeof format !== 'string') return undefined;
      return { type: 'audio', data, mimeType: `audio/${format === 'mp3' ? 'mpeg' : format}` };
    }
    default:
      return undefined;
  }
}

function inlineIn(url = ''): { mimeType: string; data: string } | undefined {
  const [head, mimeType] = DATA_URL.exec(url) ?? [];
  return head && mimeType ? { mimeType, data: url.slice(head.length) } : undefined;
}
