import { isFromModel } from '../../protocol/calls.ts';
import { textOf } from '../../protocol/content.ts';
import { digestOf } from '../../protocol/digest.ts';
import type { Item } from '../../protocol/items.ts';
import type { CreateRequest } from '../../protocol/request.ts';
import type { ResponseObject } from '../../protocol/response.ts';

/* A coding agent's retry is not its first try again: it adds what it got of the answer before the stream broke. */

/** Claude Code's words. Should they change, its retry counts as a later turn, which asks anew. */
const PLEA_TO_GO_ON = '<system-reminder>\nYour response above was cut off mid-stream.';

const isPleaToGoOn = (item: Item) =>
  item.type === 'message' && textOf(item.content).startsWith(PLEA_TO_GO_ON);

function split({ input, isCodingAgent }: CreateRequest): { asked: Item[]; received: Item[] } {
  if (!isCodingAgent) return { asked: input, received: [] };
  const end = input.findLastIndex((item) => !isFromModel(item) && !isPleaToGoOn(item)) + 1;
  return { asked: input.slice(0, end), received: input.slice(end) };
}

export const receivedBy = (request: CreateRequest): Item[] => split(request).received;

/** The same for every try. A client may retry without a beta or a cache mark, and mean the same. */
export function digestOfRequest(request: CreateRequest): string {
  const { claude: _tuning, ...settings } = request.settings;
  const { asked } = split(request);
  if (!request.isCodingAgent) return digestOf([settings, asked]);
  // On a WebSocket Codex sends only what is new, and on the next one everything. Its items have ids.
  const { turn_id } = settings.client_metadata ?? {};
  if (turn_id && asked.at(-1)?.id) return digestOf([turn_id, settings.model, asked.at(-1)]);
  // Claude Code may send a broken stream's request again without `stream`, and with a lower output limit.
  const { stream: _stream, max_output_tokens: _limit, ...lasting } = settings;
  return digestOf([lasting, asked]);
}

/** Messages has no ids, so an item is known by what it holds. */
function identityOf(item: Item): string | undefined {
  if (item.type === 'message') return textOf(item.content);
  return (item.type === 'reasoning' && item.encrypted_content) || item.id;
}

export function withoutReceived(response: ResponseObject, received: Item[]): ResponseObject {
  const known = new Set(received.map(identityOf));
  return { ...response, output: response.output.filter((item) => !known.has(identityOf(item))) };
}
