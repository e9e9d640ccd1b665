import { type FailureDetails, type FailureKind, UpstreamFailure } from '../../src/routing/failure.ts';

const BATCH_TOO_LARGE =
  /tokens per request|split into more batches|token count is \d+ but the model supports|(maximum|at most).{0,40}batch|batch size.{0,40}(maximum|larger than|exceed)/i;
/** llama-server says the first with a 500. */
const INPUT_TOO_LONG = /too large to process|maximum input length|expected maxLength/i;
const NO_EMBEDDINGS =
  /(not allowed to generate|(not|n't) support) embeddings|embeddings operation does not work/i;

/** A target's health is shared with its model calls, and asking a chat model for vectors must not harm it. */
export function refineForEmbeddings(failure: UpstreamFailure): UpstreamFailure {
  const { kind, message, details } = failure;
  const as = (meant: FailureKind, more?: FailureDetails) =>
    new UpstreamFailure(meant, message, { ...details, ...more });
  if (INPUT_TOO_LONG.test(message)) return as('context_length_exceeded');
  if (details.status === 413 || (details.status !== 429 && BATCH_TOO_LARGE.test(message)))
    return as('invalid_request', { isBatchTooLarge: true });
  if (details.status === 501 || NO_EMBEDDINGS.test(message)) return as('unsupported', { param: 'model' });
  // A 404 is also what a server without the route says, and Gemini of a chat model.
  return kind === 'model_not_found' ? as(kind, { isRequestBound: true }) : failure;
}
