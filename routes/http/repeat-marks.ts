import type { CreateRequest } from '../../src/protocol/request.ts';
import type { Exchange } from '../route.ts';

/** Of Claude Code and of Codex. */
const AGENT_HEADERS = ['x-claude-code-session-id', 'x-codex-window-id'];

/** The headers by which a client says that a request may have been sent before. */
export function repeatMarksOf({
  request,
}: Pick<Exchange, 'request'>): Pick<CreateRequest, 'idempotencyKey' | 'retries' | 'isCodingAgent'> {
  const { 'idempotency-key': key, 'x-stainless-retry-count': count } = request.headers;
  // What is no count is taken for a retry: that can only keep a tool from running twice.
  const retries = count === undefined ? undefined : /^\d+$/.test(String(count)) ? Number(count) : 1;
  const marks = { idempotencyKey: key?.toString(), retries };
  if (AGENT_HEADERS.every((name) => request.headers[name] === undefined)) return marks;
  // These retry by themselves, and do not count. Their bodies name their session, so an equal one is a retry.
  return { ...marks, retries: retries || 1, isCodingAgent: true };
}
