import type { CreateRequest } from '../../src/protocol/request.ts';
import type { Exchange } from '../route.ts';

/** The headers by which a client says that a request may have been sent before. */
export function repeatMarksOf({ request }: Exchange): Pick<CreateRequest, 'idempotencyKey' | 'retries'> {
  const { 'idempotency-key': key, 'x-stainless-retry-count': count } = request.headers;
  // What is no count is taken for a retry: that can only keep a tool from running twice.
  const retries = count === undefined ? undefined : /^\d+$/.test(String(count)) ? Number(count) : 1;
  return { idempotencyKey: key?.toString(), retries };
}
