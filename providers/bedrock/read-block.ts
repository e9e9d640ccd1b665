import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import type { AnswerOutput } from '../answer/answer-output.ts';
import { asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import { requireSameName } from '../answer/renamed-call.ts';

export interface BlockReader {
  /** A block's start, one of its deltas, or the whole of it. */
  read(piece: JsonObject): void;
  stop(): void;
}

export function openBlock(output: AnswerOutput, family: string): BlockReader {
  const start = output.messageText.length;
  const titles = new Map<string, string>();
  const redacted: Buffer[] = [];
  let called: string | undefined;
  let thinking = '';
  let signature = '';

  function readCall({ name, toolUseId, input }: JsonObject) {
    if (called === undefined) output.call(asText(name), asText(toolUseId));
    called ??= asText(name);
    requireSameName(called, name);
    output.arguments(isJsonObject(input) ? JSON.stringify(input) : asText(input));
  }

  function readReasoning(content: JsonObject) {
    const signed = asObject(content.reasoningText ?? content);
    thinking += asText(signed.text);
    signature += asText(signed.signature);
    output.reasoning(asText(signed.text));
    if (content.redactedContent) redacted.push(Buffer.from(asText(content.redactedContent), 'base64'));
  }

  function readCitation({ location, title }: JsonObject) {
    titles.set(asText(asObject(asObject(location).web).url), asText(title));
  }

  return {
    read(piece) {
      if (piece.text !== undefined) output.text(asText(piece.text));
      else if (piece.toolUse) readCall(asObject(piece.toolUse));
      else if (piece.reasoningContent) readReasoning(asObject(piece.reasoningContent));
      else if (piece.citation) readCitation(asObject(piece.citation));
      else if (piece.citationsContent) {
        const { content, citations } = asObject(piece.citationsContent);
        for (const { text } of asObjects(content)) output.text(asText(text));
        asObjects(citations).forEach(readCitation);
      } else {
        const [kind] = Object.keys(piece);
        if (kind) output.warn(`The answer had a block of the unknown type "${kind}", which was left out.`);
      }
    },
    stop() {
      for (const [url, title] of titles) output.cite({ url, title }, start, output.messageText.length);
      // The text is kept with its signature, because a client may edit or drop the summary.
      if (signature) output.state({ type: 'thinking', family, thinking, signature });
      if (redacted.length > 0)
        output.state({ type: 'redacted_thinking', family, data: Buffer.concat(redacted).toString('base64') });
    },
  };
}
