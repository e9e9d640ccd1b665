import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { ErrorAnswer } from '../dialect.ts';
import { classifyError, classifyStreamError, type KindRules, matchKind } from '../errors/classify.ts';

/** Refusals that read like the caller's fault or a missing model, by their code, param and message. */
const MISLEADING: KindRules = [
  [/\brs_\w*'? (not found|of type)|required 'reasoning' item|encrypted content/i, 'reasoning_rejected'],
  [/^array_above_max_length input\[\d+\]\.content .*maximum length 0/, 'reasoning_rejected'],
  // What one account holds, or one model takes, says nothing of the next target or of this one's health.
  [/\b(items?|files?|container|vector store|prompt)\b.{0,120}(not found|expired)/i, 'unsupported'],
  [/^unknown_parameter |^integer_below_min_value max_output_tokens /, 'unsupported'],
  [/^invalid_value (tools|input)\[\S*\.type |^invalid_value (tools|reasoning\.effort) /, 'unsupported'],
];

export const classifyResponsesError = (answer: ErrorAnswer) => refine(classifyError(answer));

export const classifyResponsesStreamError = (error: unknown) => refine(classifyStreamError(error));

function refine(failure: UpstreamFailure): UpstreamFailure {
  if (failure.kind !== 'invalid_request' && failure.kind !== 'model_not_found') return failure;
  const { message, details } = failure;
  const kind = matchKind(MISLEADING, `${details.code} ${details.param} ${message}`);
  return kind ? new UpstreamFailure(kind, message, details) : failure;
}
