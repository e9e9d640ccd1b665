import { tryParseJson } from '../../../src/protocol/json.ts';
import { UpstreamFailure } from '../../../src/routing/failure.ts';
import type { ModelEvent } from '../../../src/routing/provider.ts';
import type { Emit } from '../../dialect.ts';
import { type BuiltIn, callFields, readBuiltInCall } from './built-in-tools.ts';
import { CustomInput } from './custom-input.ts';
import type { DeclaredTool } from './tool-names.ts';

/** A function call that the client gets as another type of item. */
interface WrappedCall {
  push(fragment: string): void;
  close(cutShort: boolean): void;
}

/** Whether an event leaves the open item open. */
export const isAside = ({ type }: ModelEvent): boolean =>
  type === 'usage' || type === 'warning' || type === 'working';

/** Turns calls of the functions that the provider was offered back into calls of the client's tools. */
export function restoreCalls(declared: ReadonlyMap<string, DeclaredTool>, emit: Emit): Emit {
  if ([...declared].every(([name, tool]) => name === tool.name && !tool.custom && !tool.builtIn)) return emit;
  let open: WrappedCall | undefined;

  return (event) => {
    if (open && !isAside(event)) {
      if (event.type === 'arguments') return open.push(event.delta);
      // Only the next event tells whether the call was cut short.
      if (event.type === 'end_item') return;
      open.close(event.type === 'finish' && (event.reason === 'length' || event.reason === 'content_filter'));
      open = undefined;
    }
    if (event.type !== 'call') return emit(event);
    const tool = declared.get(event.name);
    if (!tool) emit(event);
    else if (tool.builtIn) open = openBuiltInCall(tool.builtIn, event.callId ?? '', emit);
    else if (tool.custom) open = openCustomCall(tool, event.callId ?? '', emit);
    else emit({ ...event, name: tool.name, ...(tool.namespace && { namespace: tool.namespace }) });
  };
}

function openCustomCall({ name, namespace }: DeclaredTool, callId: string, emit: Emit): WrappedCall {
  const item = { type: 'custom_tool_call' as const, call_id: callId, name, ...(namespace && { namespace }) };
  const reader = new CustomInput();
  let input = '';

  function append(delta: string) {
    if (!delta) return;
    input += delta;
    emit({ type: 'item_event', event: { type: 'response.custom_tool_call_input.delta', delta } });
  }

  emit({ type: 'item_start', item: { ...item, input, status: 'in_progress' } });
  return {
    push: (fragment) => append(reader.push(fragment)),
    close(cutShort) {
      if (!cutShort && reader.isUnfinished) throw malformed(name, 'they end in the middle of the input');
      if (!cutShort) append(reader.end());
      emit({ type: 'item_event', event: { type: 'response.custom_tool_call_input.done', input } });
      emit({ type: 'item_end', item: { ...item, input, status: cutShort ? 'incomplete' : 'completed' } });
    },
  };
}

/** Announced only when whole: clients read the operation from the first event, and OpenAI's SDK knows no deltas for it. */
function openBuiltInCall(builtIn: BuiltIn, callId: string, emit: Emit): WrappedCall {
  let text = '';
  return {
    push(fragment) {
      text += fragment;
    },
    close(cutShort) {
      const fields = cutShort
        ? callFields(builtIn, builtIn.blank)
        : readBuiltInCall(builtIn, tryParseJson(text || '{}'));
      if (typeof fields === 'string') throw malformed(builtIn.name, fields);
      const item = { type: builtIn.callType, call_id: callId, ...fields };
      emit({ type: 'item_start', item: { ...item, status: 'in_progress' } });
      emit({ type: 'item_end', item: { ...item, status: cutShort ? 'incomplete' : 'completed' } });
    },
  };
}

function malformed(name: string, problem: string): UpstreamFailure {
  return new UpstreamFailure(
    'bad_generation',
    `The model called \`${name}\` with unfit arguments: ${problem}.`,
  );
}
