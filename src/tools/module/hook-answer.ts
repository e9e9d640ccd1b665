import { exactJsonIn } from '../json-answer.ts';
import { shapeOf } from '../schema-shape.ts';
import type { Definition } from './definition.ts';

/**
 * An answer as `onResponseReceived` gets it. Without a form, nothing says what the hook wants, since
 * `outputSchema` is for what it gives. As text, `{"approved":false}` would look like a yes to it.
 */
export function answerForHook({ ask, outputSchema }: Definition, answer: unknown): unknown {
  if (ask) return answer;
  const value = typeof answer === 'string' ? exactJsonIn(answer) : structuredClone(answer);
  if (typeof value === 'object' && value !== null) {
    // For a hook that calls `JSON.parse(answer)` itself.
    return Object.defineProperty(value, Symbol.toPrimitive, { value: () => JSON.stringify(value) });
  }
  const isYesOrNo = typeof value === 'boolean' && shapeOf(outputSchema?.json ?? {}).types.includes('boolean');
  return isYesOrNo ? value : answer;
}
