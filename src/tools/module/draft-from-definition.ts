import type { ToolOutput } from '../../protocol/items.ts';
import { exactJsonIn } from '../json-answer.ts';
import { asToolOutput } from '../model-output.ts';
import { shapeOf } from '../schema-shape.ts';
import { ASK_A_PERSON, type ToolAction } from '../tool.ts';
import { type ToolDraft, toInputSchema } from '../tool-draft.ts';
import { type Definition, readDefinition } from './definition.ts';
import { toNextTurnParams } from './next-turn.ts';
import { isGenerator, runGenerator } from './run-generator.ts';

/** Checks a tool written in code, and adapts its members to what the loop calls. */
export function draftFromDefinition(source: unknown, address: unknown): ToolDraft {
  const definition = readDefinition(source);
  const { onResponseReceived, toModelOutput, nextTurnParams } = definition;
  return {
    address,
    name: definition.name,
    description: definition.description,
    input: definition.inputSchema ?? toInputSchema(),
    output: definition.outputSchema,
    contextSchema: definition.contextSchema,
    action: actionOf(definition),
    approval: definition.approval,
    readOnly: definition.readOnly,
    idempotent: definition.idempotent,
    timeoutMs: definition.timeout,
    onResponseReceived:
      onResponseReceived &&
      (async (answer, context) => onResponseReceived(answerForHook(definition, answer), context)),
    toModelOutput: toModelOutput && (async (result, args) => shownAs(await toModelOutput(result, args))),
    nextTurnParams: nextTurnParams && toNextTurnParams(nextTurnParams),
  };
}

function actionOf(definition: Definition): ToolAction {
  const { ask, execute, onToolCalled } = definition;
  if (ask) return { type: 'ask', form: ask };
  return {
    type: 'execute',
    mayAsk: onToolCalled !== undefined,
    async execute(args, context, progress) {
      const result = await (onToolCalled ?? execute)?.(args, context);
      if (onToolCalled && result === null) return ASK_A_PERSON;
      return isGenerator(result) ? runGenerator(result, definition, context.signal, progress) : result;
    },
  };
}

function shownAs(value: unknown): ToolOutput {
  if (value === undefined)
    throw new Error('toModelOutput gave nothing; return text, content parts or a value');
  return asToolOutput(value);
}

/**
 * An answer as `onResponseReceived` gets it. Without a form, nothing says what the hook wants, since
 * `outputSchema` is for what it gives. As text, `{"approved":false}` would look like a yes to it.
 */
function answerForHook({ ask, outputSchema }: Definition, answer: unknown): unknown {
  if (ask) return answer;
  const value = typeof answer === 'string' ? exactJsonIn(answer) : structuredClone(answer);
  if (typeof value === 'object' && value !== null) {
    // For a hook that calls `JSON.parse(answer)` itself.
    return Object.defineProperty(value, Symbol.toPrimitive, { value: () => JSON.stringify(value) });
  }
  const isYesOrNo = typeof value === 'boolean' && shapeOf(outputSchema?.json ?? {}).types.includes('boolean');
  return isYesOrNo ? value : answer;
}
