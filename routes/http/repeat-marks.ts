import type { CreateRequest } from '../../src/protocol/request.ts';
import type { Exchange } from '../route.ts';

/** The headers by which a client says that a request may have been sent before. */
export function repeatMarksOf({
  request,
}: Exchange): Pick<CreateRequest, 'idempotencyKey' | 'retries' | 'mayRetryUnstreamed'> {
  const { 'idempotency-key': key, 'x-stainless-retry-count': count } = request.headers;
  // What is no count is taken for a retry: that can only keep a tool from running twice.
  const retries = count === undefined ? undefined : /^\d+$/.test(String(count)) ? Number(count) : 1;
  const marks = { idempotencyKey: key?.toString(), retries };
  if (request.headers['x-claude-code-session-id'] === undefined) return marks;
  // Claude Code retries by itself, with a count of 0. Its bodies name its session, so an equal one is a retry.
  return { ...marks, retries: retries || 1, mayRetryUnstreamed: true };
}
