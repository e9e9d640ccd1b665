import { messageOf } from '../../protocol/errors.ts';
import { isJsonObject } from '../../protocol/json.ts';
import { shapeOf } from '../schema-shape.ts';
import type { Rule, ToolContext } from '../tool.ts';
import { compileCel } from './cel.ts';
import { checkCel } from './check-cel.ts';
import { hideValues } from './hide-values.ts';
import type { RuleSchemas } from './mistake.ts';
import { watchReads } from './watch-reads.ts';

type ConditionFunction = (args: unknown, context: ToolContext) => unknown;

export type Condition = string | ConditionFunction;

interface ConditionOptions {
  /** The answer on which a call gets past a person: true for a rule that allows, and false for the others. */
  letsPassOn: boolean;
  onFailure(cause: string): void;
}

/** A condition that answers only when it ran cleanly. When it fails, it tells `onFailure` why. */
export function compileCondition(
  condition: Condition,
  schemas: RuleSchemas,
  { letsPassOn, onFailure }: ConditionOptions,
): NonNullable<Rule['when']> {
  const evaluate =
    typeof condition === 'string'
      ? checkedAgainstCall(condition, schemas, letsPassOn)
      : watched(condition, schemas);
  return async (args, context) => {
    const { signal } = context;
    const onTimeout = () => onFailure('it timed out');
    signal.addEventListener('abort', onTimeout);
    let cause: string;
    try {
      const answer = await evaluate(args, context);
      if (typeof answer === 'boolean') return answer;
      cause = `it must give true or false, but gave ${answer === null ? 'null' : typeof answer}`;
    } catch (error) {
      cause = hideValues(messageOf(error), [args, context.context]);
    } finally {
      signal.removeEventListener('abort', onTimeout);
    }
    if (!signal.aborted) onFailure(cause);
    return undefined;
  };
}

/** Where the schema does not declare what came, those fields are the only evidence of a misspelt name. */
function checkedAgainstCall(
  expression: string,
  schemas: RuleSchemas,
  letsPassOn: boolean,
): ConditionFunction {
  const evaluate = compileCel(expression);
  return (args, context) => {
    const answer = evaluate(args, context);
    const names = isJsonObject(args) && answer === letsPassOn ? Object.keys(args) : [];
    if (names.every((name) => schemas.args.names.includes(name))) return answer;
    const given = shapeOf({ properties: Object.fromEntries(names.map((name) => [name, {}])) });
    if (checkCel(expression, { ...schemas, args: given }).length === 0) return answer;
    throw new Error('it reads a field that the call lacks, but has a near miss of');
  };
}

function watched(condition: ConditionFunction, schemas: RuleSchemas): ConditionFunction {
  return async (args, context) => {
    let misread: string | undefined;
    const standIns = watchReads(args, context, schemas, (problem) => {
      misread ??= problem;
    });
    let answer: unknown;
    try {
      answer = await condition(...standIns);
    } catch (error) {
      const isUncloneable = error instanceof Error && error.name === 'DataCloneError';
      // `structuredClone` takes no stand-in. Any other error may follow from the misread, which says more.
      if (isUncloneable) answer = await condition(args, context);
      else if (misread === undefined) throw error;
    }
    if (misread !== undefined) throw new Error(misread);
    return answer;
  };
}
