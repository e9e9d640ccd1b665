import { isDeepStrictEqual } from 'node:util';
import { checkItem } from './response.ts';
import { rule } from './rule.ts';

/** Each kind of streamed text: the item it belongs to, the field that holds it, and its list of parts. */
const TEXTS = {
  output_text: ['message', 'text', 'content'],
  refusal: ['message', 'refusal', 'content'],
  reasoning: ['reasoning', 'text', 'content'],
  reasoning_text: ['reasoning', 'text', 'content'],
  reasoning_summary_text: ['reasoning', 'text', 'summary'],
  function_call_arguments: ['function_call', 'arguments'],
  custom_tool_call_input: ['custom_tool_call', 'input'],
  mcp_call_arguments: ['mcp_call', 'arguments'],
};
const PARTS = { content_part: 'content', reasoning_summary_part: 'summary' };
const WRITTEN_ALONE = ['message', 'reasoning', 'function_call', 'custom_tool_call'];
const KNOWN_ITEMS = [...WRITTEN_ALONE, 'mcp_call', 'mcp_list_tools', 'mcp_approval_request', 'compaction'];

const textOf = (part) => part.text ?? part.refusal ?? '';

/** Follows one item from `output_item.added`. */
export function followItem(added) {
  checkItem(added);
  const parts = { content: [], summary: [] };
  const own = { text: added.arguments ?? added.input ?? '' };

  function openPart(list, event) {
    const part = parts[list][event[`${list}_index`]];
    rule(part && !part.final, 'its part is not open');
    return part;
  }

  function onPart(list, stage, event) {
    if (stage === 'added') {
      rule(event[`${list}_index`] === parts[list].length, `${list}_index must count up from 0`);
      parts[list].push({ text: textOf(event.part) });
      return;
    }
    const part = openPart(list, event);
    rule(part.done, 'a part closes before its text is done');
    rule(textOf(event.part) === part.text, 'the part differs from its deltas');
    part.final = event.part;
  }

  function onText(kind, stage, event) {
    const [itemType, field, list] = TEXTS[kind];
    rule(added.type === itemType, `it does not belong to a ${added.type} item`);
    const written = list ? openPart(list, event) : own;
    rule(!written.done, 'its text is already done');
    if (kind === 'output_text') rule(Array.isArray(event.logprobs), 'a text event needs logprobs');
    if (stage === 'delta') {
      rule(typeof event.delta === 'string', 'a delta must be text');
      written.text += event.delta;
      written.begun = true;
      return;
    }
    rule(event[field] === written.text, 'the deltas do not add up to the final text');
    if (itemType === 'function_call') rule(event.name === added.name, "it needs the call's name");
    written.done = true;
  }

  function push(event) {
    rule(event.item_id === undefined || event.item_id === added.id, 'item_id and output_index disagree');
    if (!KNOWN_ITEMS.includes(added.type)) return;
    rule(event.item_id, 'it needs an item_id');
    const [, kind, stage] = /^response\.(.+)\.(\w+)$/.exec(event.type) ?? [];
    if (PARTS[kind] && /^(added|done)$/.test(stage)) onPart(PARTS[kind], stage, event);
    else if (TEXTS[kind] && /^(delta|done)$/.test(stage)) onText(kind, stage, event);
    else if (event.type === 'response.output_text.annotation.added') openPart('content', event);
    else
      rule(
        kind === added.type &&
          /^(mcp_.*\.(in_progress|completed|failed)|compaction\.compacting)$/.test(`${kind}.${stage}`),
        'unknown event type',
      );
  }

  function close(item) {
    checkItem(item);
    for (const key of ['id', 'type', 'call_id']) rule(item[key] === added[key], `the item's ${key} changed`);
    rule(item.status !== 'in_progress', 'a done item is still in_progress');
    if (!KNOWN_ITEMS.includes(item.type)) return;
    for (const [list, streamed] of Object.entries(parts)) {
      rule(
        streamed.every((part) => part.final),
        'an item closes before its parts',
      );
      // Raw reasoning may be streamed as the summary alone.
      if (list === 'content' && item.type === 'reasoning' && streamed.length === 0) continue;
      const finals = streamed.map((part) => part.final);
      rule(isDeepStrictEqual(item[list] ?? [], finals), `the item's ${list} differs from its streamed parts`);
    }
    if (item.type === 'function_call' || item.type === 'custom_tool_call' || own.begun || own.done) {
      rule(own.done, 'a call closes before its arguments are done');
      rule((item.arguments ?? item.input) === own.text, "the call's arguments differ from their deltas");
    }
  }

  return { push, close, mustCloseFirst: WRITTEN_ALONE.includes(added.type) };
}
