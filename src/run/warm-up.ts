import type { Continuation } from '../operations/responses/decide-by-input.ts';
import { invalid } from '../protocol/validate.ts';

/** A warm-up only sets a history up for a later response to continue, so it must not release a tool. */
export function checkWarmUp({ input, previous }: Continuation): void {
  const last = input.at(-1);
  if (previous?.suspension || last?.type === 'mcp_approval_response')
    throw invalid(['generate'], 'a warm-up cannot answer or continue a suspended response');
}
