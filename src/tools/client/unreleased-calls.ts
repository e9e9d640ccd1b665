import { CLIENT_TOOLSET } from '../../protocol/calls.ts';
import { textOf } from '../../protocol/content.ts';
import type { FunctionCallItem, HistoryItem } from '../../protocol/items.ts';
import { isJsonObject, type JsonObject, tryParseJson } from '../../protocol/json.ts';
import type { OfferedTool } from '../tool.ts';
import { qualifiedName } from './offered-tools.ts';

/** How a call of another type than a function holds its arguments, and how its output says that it did not run. */
interface Form {
  call(args: JsonObject, tool: OfferedTool): JsonObject;
  output(text: string): JsonObject;
}

const FORMS: Record<string, Form> = {
  custom_tool_call: {
    call: ({ input }, { name, namespace }) => ({ name, namespace, input }),
    output: (output) => ({ output }),
  },
  shell_call: {
    call: (action) => ({ action, status: 'completed' }),
    output: (stderr) => ({ output: [{ stdout: '', stderr, outcome: { type: 'exit', exit_code: 1 } }] }),
  },
  local_shell_call: { call: (action) => ({ action, status: 'completed' }), output: (output) => ({ output }) },
  apply_patch_call: {
    call: (operation) => ({ operation, status: 'completed' }),
    output: (output) => ({ status: 'failed', output }),
  },
};

/**
 * A history keeps a call that was never released as it keeps a server call. Its model must see it as a call of
 * the tool that it knows, or it would learn to call one that does not exist.
 */
export function asModelMadeThem(
  history: readonly HistoryItem[],
  offered: () => OfferedTool[],
): HistoryItem[] {
  const types = new Map<string, string>();

  function restore({ call_id, name, arguments: text }: FunctionCallItem): HistoryItem | undefined {
    const tool = offered().find((each) => qualifiedName(each) === name);
    if (!tool) return undefined;
    const { callType: type, namespace } = tool;
    const args = tryParseJson(text);
    // Arguments that are no longer kept fit no other type.
    if (!Object.hasOwn(FORMS, type) || !isJsonObject(args) || text === '{}')
      return namespace
        ? { type: 'function_call', call_id, name: tool.name, namespace, arguments: text }
        : undefined;
    types.set(call_id, type);
    return { type, call_id, ...FORMS[type]?.call(args, tool) } as HistoryItem;
  }

  return history.map((item) => {
    if (item.type === 'function_call' && item.toolset === CLIENT_TOOLSET) return restore(item) ?? item;
    const type = item.type === 'function_call_output' && types.get(item.call_id);
    if (!type) return item;
    const output = FORMS[type]?.output(textOf(item.output));
    return { type: `${type}_output`, call_id: item.call_id, ...output } as HistoryItem;
  });
}
