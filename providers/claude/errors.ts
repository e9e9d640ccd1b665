import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { ErrorAnswer } from '../dialect.ts';
import { classifyError, type KindRules, matchKind } from '../errors/classify.ts';

const KINDS: KindRules = [
  [
    /signature.{0,80}thinking|thinking.{0,80}(signature|cannot be modified|is bound to)/is,
    'reasoning_rejected',
  ],
  [
    /invalid .?(data|encrypted_content).? in .?(redacted_thinking|(web_)?search_result)/i,
    'reasoning_rejected',
  ],
  [/blocked by content filtering/i, 'content_filter'],
  [/schema is too complex|grammar is too large/i, 'unsupported'],
];

/** Claude answers much that is not the caller's mistake with a plain 400. Only the wording tells. */
export function classifyClaudeError(answer: ErrorAnswer): UpstreamFailure {
  const failure = classifyError(answer);
  const kind = failure.details.status === 400 && matchKind(KINDS, failure.message);
  return kind ? new UpstreamFailure(kind, failure.message, failure.details) : failure;
}
