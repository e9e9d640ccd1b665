import { responseIdOf } from '../../../src/protocol/ids.ts';
import type { OpaqueItem } from '../../../src/protocol/items.ts';
import { isJsonObject, type JsonObject } from '../../../src/protocol/json.ts';
import type { BlockOf } from './schema.ts';

/*
 * A search is one item in the Responses API, and a pair of blocks here. The pages' text is not in these blocks:
 * what a provider needs back travels sealed in the `redacted_thinking` blocks beside them.
 */

export function toSearchBlocks({ id = '', status, action }: OpaqueItem): [JsonObject, JsonObject] {
  const { query, queries, url, sources } = isJsonObject(action) ? action : {};
  const useId = id.replace(/^[a-z_]+_/, 'srvtoolu_');
  const caller = { type: 'direct' };
  const pages = (Array.isArray(sources) ? sources : [{ url }]).flatMap(toPage);
  const input = { query: query || (Array.isArray(queries) && queries[0]) || url || '' };
  const content =
    status === 'completed' ? pages : { type: 'web_search_tool_result_error', error_code: 'unavailable' };
  return [
    { type: 'server_tool_use', id: useId, name: 'web_search', input, caller },
    { type: 'web_search_tool_result', tool_use_id: useId, content, caller },
  ];
}

function toPage(source: unknown): JsonObject[] {
  const { url, title } = isJsonObject(source) ? source : {};
  if (!url) return [];
  return [{ type: 'web_search_result', url, title: title || url, encrypted_content: '', page_age: null }];
}

/** Nothing for a citation of anything but a web page. */
export function toCitation({ type, url, title }: JsonObject): JsonObject | undefined {
  if (type !== 'url_citation') return undefined;
  return {
    type: 'web_search_result_location',
    url,
    title: title || null,
    cited_text: '',
    encrypted_index: '',
  };
}

/** A search that a client sends back. */
export function toSearchItem(
  use: BlockOf<'server_tool_use'> | undefined,
  { tool_use_id: id, content }: BlockOf<'web_search_tool_result'>,
  warnings: Set<string>,
): JsonObject {
  const query = String(use?.input.query ?? '');
  const pages = Array.isArray(content) ? content : [];
  if (responseIdOf(id)) {
    const action = { type: 'search', query, sources: pages.map(({ url }) => ({ type: 'url', url })) };
    return { type: 'web_search_call', status: Array.isArray(content) ? 'completed' : 'failed', action };
  }
  // Only the account that made another service's search can open its pages.
  warnings.add(
    'A web search that this gateway did not make was retold as text, without the text of its pages.',
  );
  const found = Array.isArray(content) ? pages.map(({ title, url }) => ({ title, url })) : content.error_code;
  return { role: 'assistant', content: `[Used web_search: ${JSON.stringify({ query, found })}]` };
}
