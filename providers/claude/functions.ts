import type { JsonObject } from '../../src/protocol/json.ts';
import type { FunctionSpec } from '../history/conversation.ts';
import type { ClaudeCapabilities } from './models.ts';
import { GRAMMAR_LIMITS, toGrammarSchema } from './schema.ts';
import { toNewestDraft, withoutTopCombinators } from './tool-schema.ts';

/** The functions with schemas that Claude takes; strict where that was asked for and is possible. */
export function toClaudeFunctions(
  functions: FunctionSpec[],
  model: ClaudeCapabilities,
  answerSchema: JsonObject | undefined,
  warnings: string[],
): FunctionSpec[] {
  // The answer's format has the first claim on the limits.
  const taken = answerSchema && toGrammarSchema(answerSchema);
  const left = { ...GRAMMAR_LIMITS };
  left.unions -= taken?.unions ?? 0;
  left.optionals -= taken?.optionals ?? 0;
  const loosened: string[] = [];
  const converted = functions.map(({ name, description, parameters, strict }) => {
    const updated = toNewestDraft(parameters);
    const schema = withoutTopCombinators(updated);
    const grammar = strict && model.structured_output && left.tools > 0 ? toGrammarSchema(schema) : undefined;
    const fits = grammar && grammar.unions <= left.unions && grammar.optionals <= left.optionals;
    if (schema !== updated || (strict && (!fits || grammar.described.length > 0))) loosened.push(name);
    if (!fits) return { name, description, parameters: schema };
    left.tools--;
    left.unions -= grammar.unions;
    left.optionals -= grammar.optionals;
    return { name, description, parameters: grammar.schema, strict: true };
  });
  if (loosened.length > 0)
    warnings.push(`This model is not held to the whole schema of these tools: ${loosened.join(', ')}.`);
  return converted;
}
