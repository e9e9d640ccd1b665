import type { HistoryItem, OpaqueItem } from '../../src/protocol/items.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { textOfBuiltInOutput } from '../history/built-in-items.ts';
import { textPart } from '../history/fit-content.ts';
import { createCallIdNamer } from '../history/stable-names.ts';

export const CALL_ID = /^[\w-]{1,64}$/;

const NO_RESULT = 'No result was recorded for this call. It may or may not have run.';

/** For each call that a client answers, the result that stands in for a missing one. */
const STAND_INS = new Map<string, JsonObject & { type: string }>([
  ['function_call', { type: 'function_call_output', output: NO_RESULT }],
  ['custom_tool_call', { type: 'custom_tool_call_output', output: NO_RESULT }],
  ['local_shell_call', { type: 'local_shell_call_output', output: NO_RESULT }],
  ['apply_patch_call', { type: 'apply_patch_call_output', status: 'failed', output: NO_RESULT }],
  ['tool_search_call', { type: 'tool_search_output', execution: 'client', tools: [] }],
  [
    'shell_call',
    { type: 'shell_call_output', output: [{ stdout: '', stderr: NO_RESULT, outcome: { type: 'timeout' } }] },
  ],
]);
const RESULT_TYPES = new Set([...STAND_INS.values()].map(({ type }) => type));
const PLAIN_RESULT = /^(function|custom_tool)_call_output$/;

interface OpenCall {
  call_id: string;
  standIn: JsonObject & { type: string };
  position: number;
  isAnswered: boolean;
}

/** Gives every call a fit id of its own and exactly one result. Orphans are treated as in the other dialects. */
export function pairCalls(history: readonly HistoryItem[], warnings: Set<string>): HistoryItem[] {
  const nextId = createCallIdNamer(CALL_ID);
  const unanswered = new Map<string, OpenCall[]>();
  const calls: OpenCall[] = [];
  let lastUserMessage = -1;

  const paired = history.map((item, position): HistoryItem => {
    if (item.type === 'message' && item.role === 'user') lastUserMessage = position;
    const fields: JsonObject = item;
    // The `openai` package has a `local_shell_call_output` carry its call's id in `id`.
    const key = item.type === 'local_shell_call_output' && !item.call_id ? 'id' : 'call_id';
    const clientId = fields[key];
    if (typeof clientId !== 'string') return item;
    const standIn = STAND_INS.get(item.type);
    if (standIn) {
      // The result of an `async` call may come turns later, and nothing stands in for it meanwhile.
      const call = { call_id: nextId(clientId), standIn, position, isAnswered: fields.async === true };
      calls.push(call);
      // An id that comes again after the user spoke names a new call; until then, results answer in order.
      const waiting = unanswered.get(clientId);
      if (waiting?.[0] && waiting[0].position > lastUserMessage) waiting.push(call);
      else unanswered.set(clientId, [call]);
      return { ...item, call_id: call.call_id } as HistoryItem;
    }
    if (!RESULT_TYPES.has(item.type)) return item;
    const candidates = unanswered.get(clientId) ?? [];
    const ofItsKind = candidates.findIndex(({ standIn }) => standIn.type === item.type);
    const [call] = candidates.splice(Math.max(0, ofItsKind), 1);
    if (!call) return retell(item, clientId, warnings);
    call.isAnswered = true;
    // Clients answer a custom tool with a function's output; the two differ only in their type.
    const type =
      PLAIN_RESULT.test(item.type) && PLAIN_RESULT.test(call.standIn.type) ? call.standIn.type : item.type;
    return { ...item, type, [key]: call.call_id } as HistoryItem;
  });

  const missing = new Map(calls.filter((call) => !call.isAnswered).map((call) => [call.position, call]));
  if (missing.size === 0) return paired;
  warnings.add('A tool call in the history has no result; the model was told that none was recorded.');
  return paired.flatMap((item, position) => {
    const call = missing.get(position);
    return call ? [item, { ...call.standIn, call_id: call.call_id } as HistoryItem] : item;
  });
}

function retell(result: HistoryItem, clientId: string, warnings: Set<string>): HistoryItem {
  warnings.add('A tool result that answers no call in the history was passed on as user text.');
  const isPlain = result.type === 'function_call_output' || result.type === 'custom_tool_call_output';
  const output = isPlain ? result.output : (textOfBuiltInOutput(result as OpaqueItem) ?? '');
  const content = typeof output === 'string' ? [textPart(output)] : output;
  return {
    type: 'message',
    role: 'user',
    content: [textPart(`[Result of an earlier tool call, ${clientId}]`), ...content],
  };
}
