import { type FailureKind, UpstreamFailure } from '../../src/routing/failure.ts';

const KINDS: readonly (readonly [RegExp, FailureKind])[] = [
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
export function refineClaudeFailure(failure: UpstreamFailure): UpstreamFailure {
  if (failure.details.status !== 400) return failure;
  const kind = KINDS.find(([wording]) => wording.test(failure.message))?.[1];
  return kind ? new UpstreamFailure(kind, failure.message, failure.details) : failure;
}
