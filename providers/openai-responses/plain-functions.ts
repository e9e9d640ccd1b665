import { type HistoryItem, textMessage } from '../../src/protocol/items.ts';
import type { ModelTool } from '../../src/protocol/tools.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import type { AssistantPart, Turn } from '../history/conversation.ts';
import { toConversation } from '../history/to-conversation.ts';
import type { ResponsesCapabilities } from './models.ts';
import { rulesOf } from './to-content.ts';

const NATIVE_TOOLS = new Set(['custom', 'namespace', 'shell', 'local_shell', 'apply_patch', 'tool_search']);
const NATIVE_CALL = /^(custom_tool|shell|local_shell|apply_patch|tool_search)_call$/;

const isHosted = ({ type }: { type: string }) => type !== 'function' && !NATIVE_TOOLS.has(type);

export function needsPlainFunctions({ tools, history }: ModelRequest, can: ResponsesCapabilities): boolean {
  if (!can.tools) return history.some(({ type }) => type.endsWith('_call'));
  if (can.native_tools) return false;
  return (
    tools.some(({ type }) => NATIVE_TOOLS.has(type)) || history.some(({ type }) => NATIVE_CALL.test(type))
  );
}

/** The request as the turn-based dialects see it, for a model that knows functions only. Hosted tools stay. */
export function withPlainFunctions(given: ModelRequest, can: ResponsesCapabilities) {
  const hosted = given.tools.filter(isHosted);
  const choice = given.toolChoice;
  const isChoiceKept = typeof choice !== 'object' || isHosted(choice);
  const { system, turns, functions, toolChoice, warnings, restoreCalls } = toConversation(
    {
      ...given,
      tools: given.tools.filter((tool) => !isHosted(tool)),
      toolChoice: isChoiceKept ? undefined : choice,
    },
    rulesOf(can),
  );
  const request: ModelRequest = {
    ...given,
    instructions: system,
    history: turns.flatMap(itemsOf),
    tools: [...functions.map((spec): ModelTool => ({ type: 'function', strict: false, ...spec })), ...hosted],
    toolChoice: typeof toolChoice === 'object' ? { type: 'function', name: toolChoice.name } : choice,
  };
  return { request, warnings, restoreCalls };
}

function itemsOf(turn: Turn): HistoryItem[] {
  if (turn.role === 'system') return [textMessage('system', turn.text)];
  if (turn.role === 'assistant') return turn.parts.map(itemOf);
  const results = turn.results.map(({ callId, content }): HistoryItem => {
    const texts = content.flatMap((part) => (part.type === 'input_text' ? part.text : []));
    const output = texts.length === content.length ? texts.join('\n\n') : content;
    return { type: 'function_call_output', call_id: callId, output };
  });
  return [...results, { type: 'message', role: 'user', content: turn.content }];
}

function itemOf(part: AssistantPart): HistoryItem {
  if (part.type === 'text') return textMessage('assistant', part.text);
  if (part.type === 'reasoning')
    return { type: 'reasoning', state: part.state && { issuer: '', data: part.state } };
  return { type: 'function_call', call_id: part.id, name: part.name, arguments: part.arguments };
}
