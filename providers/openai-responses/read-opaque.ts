import type { HistoryItem } from '../../src/protocol/items.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { asObjects, asText } from '../answer/lenient-fields.ts';
import { GrowingText } from './growing-text.ts';
import type { ItemContext, ItemReader } from './item-reader.ts';

const INPUT_DELTA = 'response.custom_tool_call_input.delta';
const INPUT_DONE = 'response.custom_tool_call_input.done';

/** An item that the gateway does not read: it and its events pass through. */
export function readOpaque(first: JsonObject, { emit }: ItemContext): ItemReader {
  let isClosed = false;
  emit({ type: 'item_start', item: tidy(first) });
  return {
    event(event) {
      // The final item has told all that a late event could.
      if (!isClosed) emit({ type: 'item_event', event: { ...event, type: asText(event.type) } });
      return true;
    },
    close(final) {
      isClosed = true;
      const isOpenEnded = final.status === 'in_progress' || ('status' in final && !final.status);
      emit({ type: 'item_end', item: tidy(isOpenEnded ? { ...final, status: 'completed' } : final) });
    },
  };
}

/** The same, under the caller's name for the tool, and with deltas that add up to the input. */
export function readCustomCall(first: JsonObject, context: ItemContext): ItemReader {
  const original = (name: unknown) => context.aliases.originalOf(asText(name)) ?? name;
  const names = {
    name: original(first.name),
    ...(first.namespace ? { namespace: original(first.namespace) } : {}),
  };
  const item = readOpaque({ ...first, ...names, input: '', status: 'in_progress' }, context);
  const input = new GrowingText();
  let isClosed = false;

  function write(delta: string): boolean {
    if (delta && isClosed)
      throw new UpstreamFailure('invalid_response', "A tool call's input went on after its end.");
    return !delta || item.event({ type: INPUT_DELTA, delta });
  }

  return {
    event(event) {
      if (event.type === INPUT_DELTA) return write(input.add(event.delta));
      return event.type === INPUT_DONE && write(input.reach(event.input));
    },
    isPremature: (final) => !final.input && !input.told,
    close(final, isCut) {
      write(input.reach(final.input));
      item.event({ type: INPUT_DONE, input: input.told });
      item.close(
        { ...final, ...names, input: input.told, status: isCut ? 'incomplete' : 'completed' },
        isCut,
      );
      isClosed = true;
    },
  };
}

/** Leaves out the nulls that strict clients refuse. */
function tidy(given: JsonObject): HistoryItem {
  const item = { ...given };
  if (item.encrypted_content === null) delete item.encrypted_content;
  if (item.type === 'mcp_call') item.status ??= 'completed';
  if (item.type === 'mcp_list_tools')
    item.tools = asObjects(item.tools).map((tool) => ({
      ...tool,
      annotations: tool.annotations ?? undefined,
    }));
  return item as HistoryItem;
}
