import type { JsonObject } from '../../src/protocol/json.ts';
import type { AnswerOutput } from '../answer/answer-output.ts';
import type { BlockReader } from '../answer/block-sequence.ts';
import { readCall } from '../answer/call-block.ts';
import { asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import { readThinking } from '../answer/thinking-block.ts';

type BlockKind = 'call' | 'reasoning' | 'text';

/** A piece is a block's start, one of its deltas, or the whole of it. */
export function kindOf(piece: JsonObject): BlockKind | undefined {
  if (piece.toolUse) return 'call';
  if (piece.reasoningContent) return 'reasoning';
  return Object.values(piece).some(Boolean) ? 'text' : undefined;
}

export function readerOf(kind: BlockKind, output: AnswerOutput, family: string): BlockReader {
  if (kind === 'text') return readText(output);
  if (kind === 'reasoning') return readReasoning(output, family);
  const call = readCall(output);
  return {
    ...call,
    read({ toolUse }) {
      const { name, toolUseId: id, input } = asObject(toolUse);
      call.read({ name, id, input });
    },
  };
}

function readReasoning(output: AnswerOutput, family: string): BlockReader {
  const thinking = readThinking(output, family === 'claude', { family });
  const redacted: Buffer[] = [];
  return {
    ...thinking,
    read({ reasoningContent }) {
      const content = asObject(reasoningContent);
      const { text, signature } = asObject(content.reasoningText ?? content);
      thinking.read({ thinking: text, signature });
      if (content.redactedContent) redacted.push(Buffer.from(asText(content.redactedContent), 'base64'));
    },
    stop() {
      thinking.stop?.();
      const data = Buffer.concat(redacted.splice(0)).toString('base64');
      if (data) output.state({ type: 'redacted_thinking', family, data });
    },
  };
}

function readText(output: AnswerOutput): BlockReader {
  const titles = new Map<string, string>();
  let start: number | undefined;

  function readCitation({ location, title }: JsonObject) {
    titles.set(asText(asObject(asObject(location).web).url), asText(title));
  }

  return {
    read(piece) {
      start ??= output.messageText.length;
      if (piece.text !== undefined) output.text(asText(piece.text));
      else if (piece.citation) readCitation(asObject(piece.citation));
      else if (piece.citationsContent) {
        const { content, citations } = asObject(piece.citationsContent);
        for (const { text } of asObjects(content)) output.text(asText(text));
        asObjects(citations).forEach(readCitation);
      } else {
        const [kind] = Object.keys(piece);
        output.warn(`The answer had a block of the unknown type "${kind}", which was left out.`);
      }
    },
    stop() {
      for (const [url, title] of titles) output.cite({ url, title }, start ?? 0, output.messageText.length);
      titles.clear();
      start = undefined;
    },
  };
}
