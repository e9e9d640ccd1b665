import { type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import type { AnswerOutput } from '../answer/answer-output.ts';
import type { BlockReader } from '../answer/block-sequence.ts';
import { readCall } from '../answer/call-block.ts';
import { asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import { readThinking } from '../answer/thinking-block.ts';

/** The queries of an answer's searches, by the id that their results name. */
export type Queries = Map<unknown, string>;

/** A reader's first piece is the block as it starts, or the whole of it. Its deltas follow. */
export function readerOf(block: JsonObject, output: AnswerOutput, queries: Queries): BlockReader {
  switch (block.type) {
    case 'text':
      return readText(output);
    case 'thinking':
      return readThinking(output, 'signature' in block);
    case 'tool_use':
      return readCall(output);
    case 'server_tool_use':
      return readSearch(block, output, queries);
    default:
      return {
        read: (piece) => piece === block && readWhole(block, output, queries),
        mayGiveWay: () => true,
      };
  }
}

function readWhole(block: JsonObject, output: AnswerOutput, queries: Queries): void {
  if (block.type === 'redacted_thinking') output.state({ type: block.type, data: block.data });
  else if (block.type === 'web_search_tool_result') readSearchResult(block, output, queries);
  else if (block.type === 'fallback')
    output.warn(`Anthropic handed this request to ${asText(asObject(block.to).model)}.`);
  else output.warn(`The answer had a block of the unknown type "${asText(block.type)}", which was left out.`);
}

function readText(output: AnswerOutput): BlockReader {
  const titles = new Map<string, string>();
  let start: number | undefined;
  return {
    read({ text, citation, citations }) {
      start ??= output.messageText.length;
      output.text(asText(text));
      if (!citation && !citations) return;
      for (const { url, title } of asObjects(citations ?? [citation])) titles.set(asText(url), asText(title));
    },
    stop() {
      for (const [url, title] of titles) output.cite({ url, title }, start ?? 0, output.messageText.length);
      titles.clear();
      start = undefined;
    },
  };
}

function readSearch(block: JsonObject, output: AnswerOutput, queries: Queries): BlockReader {
  let json = '';
  return {
    read(piece) {
      json += asText(piece.input);
      output.working();
    },
    stop() {
      const input = json ? tryParseJson(json) : block.input;
      if (input === undefined || queries.has(block.id)) return;
      queries.set(block.id, asText(asObject(input).query));
      output.state({ ...block, input });
    },
  };
}

function readSearchResult(block: JsonObject, output: AnswerOutput, queries: Queries): void {
  const query = queries.get(block.tool_use_id);
  const error = asText(asObject(block.content).error_code);
  if (error) output.warn(`A web search failed: ${error}.`);
  output.search({
    queries: query ? [query] : [],
    pages: asObjects(block.content).map(({ url, title }) => ({ url: asText(url), title: asText(title) })),
    status: error ? 'failed' : 'completed',
  });
  output.state(block);
}
