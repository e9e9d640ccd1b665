import type { ContentPart } from '../../src/protocol/content.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import type { Conversation, ConversationRules, Turn } from './conversation.ts';
import { textPart } from './fit-content.ts';
import { toTurns } from './to-turns.ts';
import { renameProperties } from './tools/property-names.ts';
import { restoreCalls } from './tools/restore-calls.ts';
import { toFunctions } from './tools/to-functions.ts';
import { forcesImage, toToolChoice } from './tools/to-tool-choice.ts';
import { createToolNames } from './tools/tool-names.ts';

/** Deterministic, and a longer history keeps the turns of a shorter one, so that prefix caches hit. */
export function toConversation(request: ModelRequest, rules: ConversationRules): Conversation {
  const warnings = new Set<string>();
  const names = createToolNames(rules.toolName);
  const offered = toFunctions(request, rules, names, warnings);
  const toolChoice = toToolChoice(request.toolChoice, offered, names, warnings, rules.searchName);
  const { system, turns } = toTurns(request, rules, names, warnings);
  const { functions, webSearch, imageGeneration } = offered;
  const restoreProperties = rules.propertyName && renameProperties(functions, turns, rules.propertyName);

  if (!rules.tools || (rules.callsNeedTools && (functions.length === 0 || toolChoice === 'none')))
    turns.forEach(retellCalls);
  else if (!rules.mediaInResults) turns.forEach(moveMediaOutOfResults);

  if (turns[0]?.role !== 'user' && (rules.userFirst || (turns.length === 0 && !system)))
    turns.unshift({ role: 'user', results: [], content: [textPart('[The conversation begins.]')] });

  return {
    system,
    turns,
    functions,
    webSearch,
    imageGeneration: imageGeneration && {
      tool: imageGeneration,
      isForced: forcesImage(request.toolChoice, offered),
    },
    toolChoice,
    warnings: [...warnings],
    restoreCalls(emit) {
      const restored = restoreCalls(names.declared, emit);
      return restoreProperties?.(restored) ?? restored;
    },
  };
}

function retellCalls(turn: Turn): void {
  if (turn.role === 'assistant') {
    turn.parts = turn.parts.map((part) =>
      part.type === 'call' ? { type: 'text', text: `[Called ${part.name} with ${part.arguments}]` } : part,
    );
  } else if (turn.role === 'user' && turn.results.length > 0) {
    const retold = turn.results.flatMap(({ name, content }) => [textPart(`[Result of ${name}]`), ...content]);
    turn.content = retold.concat(turn.content);
    turn.results = [];
  }
}

function moveMediaOutOfResults(turn: Turn): void {
  if (turn.role !== 'user' || turn.results.length === 0) return;
  const moved = turn.results.flatMap((result) => {
    if (result.content.every(isText)) return [];
    const media = result.content.filter((part) => !isText(part));
    result.content = [...result.content.filter(isText), textPart('[Its attachments follow the results.]')];
    return [textPart(`[Attached to the result of ${result.name}, ${result.callId}]`), ...media];
  });
  turn.content = moved.concat(turn.content);
}

function isText(part: ContentPart): boolean {
  return part.type === 'input_text';
}
