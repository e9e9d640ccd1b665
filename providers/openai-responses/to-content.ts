import type { ContentPart, InputFile } from '../../src/protocol/content.ts';
import type { ConversationRules } from '../history/conversation.ts';
import { fitContent, textPart } from '../history/fit-content.ts';
import { inlineFile, toDataUrl, withTrueImageType } from '../media/media-source.ts';
import type { ResponsesCapabilities } from './models.ts';
import { CALL_ID } from './pair-calls.ts';
import { TOOL_NAME } from './to-tools.ts';

export function rulesOf({ images, files, tools }: ResponsesCapabilities): ConversationRules {
  return {
    callId: CALL_ID,
    toolName: TOOL_NAME,
    laterSystem: true,
    userFirst: false,
    images,
    files,
    fileIds: true,
    mediaInResults: true,
    webSearch: false,
    tools,
    callsNeedTools: false,
  };
}

/** The content of anything but an assistant's message. */
export function toContent(
  content: readonly ContentPart[],
  can: ResponsesCapabilities,
  warnings: Set<string>,
): ContentPart[] {
  return content.flatMap((part) => {
    switch (part.type) {
      case 'input_image':
        return can.images
          ? { ...withTrueImageType(part), detail: part.detail ?? 'auto' }
          : fitContent([part], rulesOf(can), warnings);
      case 'input_file':
        return can.files ? toFile(part) : fitContent([part], rulesOf(can), warnings);
      case 'output_text':
        return textPart(part.text);
      case 'refusal':
        return textPart(part.refusal);
      default:
        return part;
    }
  });
}

/** OpenAI takes a file's bytes only as a data URL in `file_data`, and only with a name. */
function toFile(part: InputFile): InputFile {
  const file = inlineFile(part);
  if (!file) return part;
  const filename = part.filename ?? (file.mediaType === 'application/pdf' ? 'file.pdf' : 'file');
  return { ...part, filename, file_url: undefined, file_data: toDataUrl(file) };
}
