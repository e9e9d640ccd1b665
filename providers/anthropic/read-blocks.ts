import { type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import type { AnswerOutput } from '../answer/answer-output.ts';
import { asObject, asObjects, asText } from '../answer/lenient-fields.ts';

/** Reads one content block. A whole block is one that has no deltas. */
export interface BlockReader {
  delta?(delta: JsonObject): void;
  stop?(): void;
}

/** The queries of an answer's searches, by the id that their results name. */
export type Queries = Map<unknown, string>;

export function openBlock(block: JsonObject, output: AnswerOutput, queries: Queries): BlockReader {
  switch (block.type) {
    case 'text':
      return readText(block, output);
    case 'thinking':
      return readThinking(block, output);
    case 'redacted_thinking':
      output.state({ type: block.type, data: block.data });
      return {};
    case 'tool_use':
      return readCall(block, output);
    case 'server_tool_use':
      return readSearch(block, output, queries);
    case 'web_search_tool_result':
      readSearchResult(block, output, queries);
      return {};
    case 'fallback':
      output.warn(`Anthropic handed this request to ${asText(asObject(block.to).model)}.`);
      return {};
    default:
      output.warn(`The answer had a block of the unknown type "${asText(block.type)}", which was left out.`);
      return {};
  }
}

function readText(block: JsonObject, output: AnswerOutput): BlockReader {
  const start = output.messageText.length;
  const citations = asObjects(block.citations);
  output.text(asText(block.text));
  return {
    delta(delta) {
      if (delta.type === 'citations_delta') citations.push(asObject(delta.citation));
      else output.text(asText(delta.text));
    },
    stop() {
      const titles = new Map(citations.map(({ url, title }) => [asText(url), asText(title)]));
      for (const [url, title] of titles) output.cite({ url, title }, start, output.messageText.length);
    },
  };
}

function readThinking(block: JsonObject, output: AnswerOutput): BlockReader {
  let thinking = '';
  let signature = '';
  function delta(piece: JsonObject) {
    thinking += asText(piece.thinking);
    signature += asText(piece.signature);
    output.reasoning(asText(piece.thinking));
  }
  delta(block);
  return {
    delta,
    stop() {
      // The text is kept with its signature, because a client may edit or drop the summary.
      if (signature) output.state({ type: 'thinking', thinking, signature });
    },
  };
}

function readCall(block: JsonObject, output: AnswerOutput): BlockReader {
  output.call(asText(block.name), asText(block.id));
  if (Object.keys(asObject(block.input)).length > 0) output.arguments(JSON.stringify(block.input));
  return { delta: (delta) => output.arguments(asText(delta.partial_json)) };
}

function readSearch(block: JsonObject, output: AnswerOutput, queries: Queries): BlockReader {
  let json = '';
  return {
    delta(delta) {
      json += asText(delta.partial_json);
    },
    stop() {
      const input = json ? tryParseJson(json) : block.input;
      if (input === undefined) return;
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
