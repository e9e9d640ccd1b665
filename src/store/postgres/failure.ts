import { GatewayError, messageOf } from '../../protocol/errors.ts';
import { storeUnavailable } from '../unavailable.ts';

/** How long a connection, a place in the pool and an answer are each waited for. */
export const PATIENCE_MS = 5000;

/** The SQLSTATE of our routines' refusal when the server would wait for too few standbys. */
export const TOO_FEW_STANDBYS = 'SL001';

const SILENT = 'PostgreSQL does not answer';
export const READ_ONLY = 'PostgreSQL is a standby, or read-only';
const POOL_FULL = 'all connections to PostgreSQL are busy; `store.pool` sets their number';

/** A failure that we found ourselves. Its message is fit for a caller. */
export class Refusal extends Error {}

/** By SQLSTATE or Node's code, and by the message where there is neither. */
const REASONS: readonly (readonly [RegExp, string])[] = [
  [/^(28...|42501) |SASL|password/i, "PostgreSQL refuses the gateway's credentials or permissions"],
  [/^3D000 |no such database/, 'PostgreSQL has no database of that name'],
  [/^25006 /, READ_ONLY],
  [/^53100 /, "PostgreSQL's disk is full"],
  [/^53300 |no more connections allowed/, 'PostgreSQL has reached its limit of connections'],
  [/^57P0[123] /, 'PostgreSQL is starting or shutting down'],
  [/^(57014|55P03) /, 'PostgreSQL cancelled a statement that took too long'],
  [
    new RegExp(`^${TOO_FEW_STANDBYS} `),
    "PostgreSQL's `synchronous_standby_names` asks for fewer standbys than `store.replicas`",
  ],
  [/does not support SSL/, 'PostgreSQL does not offer TLS'],
  [/CERT|certificate/, "PostgreSQL's certificate is not trusted; see `store.tls`"],
  [/timeout exceeded when trying to connect/, POOL_FULL],
  [/timeout/i, SILENT],
  [/^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ENOENT|E\w+UNREACH) /, 'PostgreSQL cannot be reached'],
  [/^(08...|ECONNRESET|EPIPE) |terminated|not queryable/, 'the connection to PostgreSQL was lost'],
];

/** Only the code and the message: pg's errors also carry rows' values, or the client with its password. */
export function describe(error: unknown): string {
  const code = error instanceof Error && 'code' in error ? `${error.code} ` : '';
  return code + messageOf(error);
}

export function reasonOf(error: unknown): string {
  if (error instanceof Refusal) return error.message;
  const text = describe(error);
  const known = REASONS.find(([pattern]) => pattern.test(text));
  return known?.[1] ?? "PostgreSQL failed, and the gateway's log has the cause";
}

export const toStoreError = (error: unknown): GatewayError =>
  error instanceof GatewayError ? error : storeUnavailable(reasonOf(error), new Error(describe(error)));

/** Settles as `answer` does, or rejects for `reason` when that takes too long. */
export function withDeadline<Result>(
  answer: Promise<Result>,
  reason = SILENT,
  ms = PATIENCE_MS,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    // If it was this process that stalled, the answer is waiting in the socket: read that first.
    const timer = setTimeout(() => setImmediate(() => reject(new Refusal(reason))), ms);
    answer.then(resolve, reject).then(() => clearTimeout(timer));
  });
}
