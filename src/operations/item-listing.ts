import type { OutputItem } from '../protocol/response.ts';
import type { Entry } from '../records/conversation.ts';

const HAS_STATUS = /^(message|(function|custom_tool)_call(_output)?)$/;

/** Items as OpenAI lists them. A client may use an id twice, but a cursor needs it to be unique. */
export function toListing(places: readonly Entry[]): Entry[] {
  const taken = new Set<string>();
  return places.map(({ id: given, item }, position) => {
    let id = given;
    while (taken.has(id)) id += `_${position}`;
    taken.add(id);
    return { id, item: item && { ...withDefaults(item), id } };
  });
}

function withDefaults(item: OutputItem): OutputItem {
  const filled = HAS_STATUS.test(item.type) ? { status: 'completed', ...item } : item;
  if (filled.type !== 'message') return filled;
  const content = filled.content.map((part) => {
    if (part.type === 'output_text') return { annotations: [], logprobs: [], ...part };
    return part.type === 'input_image' ? { detail: 'auto', ...part } : part;
  });
  return { ...filled, content };
}
