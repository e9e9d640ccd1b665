import {
  InsufficientScopeError,
  ProtocolError,
  SdkError,
  SdkErrorCode,
  SdkHttpError,
} from '@modelcontextprotocol/client';
import { messageOf } from '../../protocol/errors.ts';
import { neverConnected, systemCodeOf } from '../network-failure.ts';

/** Stands in for the answer to a request whose stream ended without one. */
export const ANSWER_LOST = { code: -32000, message: 'the connection ended before the answer' };

/** A request was not sent, or was turned away, and no token could be had for it. */
export class NoToken extends Error {}

/** Whether the server itself answered with an error, so that the connection is sound. */
export function isRefusal(error: unknown): boolean {
  return error instanceof ProtocolError && !error.message.includes(ANSWER_LOST.message);
}

/** Whether the server turned a request away, unread, because it no longer knows the session. */
export function isSessionLost(error: unknown): boolean {
  if (!(error instanceof SdkHttpError)) return false;
  // The specification says 404, but the reference servers answer 400.
  return error.status === 404 || (error.status === 400 && /session|not initiali[sz]ed/i.test(error.message));
}

/** Whether a request that failed like this may have been carried out all the same. */
export function isAmbiguous(error: unknown): boolean {
  if (error instanceof SdkHttpError) return error.status >= 500;
  if (error instanceof NoToken || error instanceof InsufficientScopeError) return false;
  return !isRefusal(error) && !neverConnected(error);
}

/** The cause in a few words, without the server's address or an error page's text. */
export function describeFailure(error: unknown): string {
  if (error instanceof SdkHttpError) return `it answered HTTP ${error.status}`;
  if (error instanceof Error && error.cause instanceof NoToken) return error.cause.message;
  const code = systemCodeOf(error);
  if (code === 'ENOENT') return 'its command was not found';
  if (code === 'UND_ERR_RES_EXCEEDED_MAX_SIZE') return 'its answer is too large';
  if (code) return `the connection failed (${code})`;
  if (error instanceof SdkError && error.code === SdkErrorCode.RequestTimeout)
    return 'it did not answer in time';
  return messageOf(error);
}
