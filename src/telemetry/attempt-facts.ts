import type { Usage } from '../protocol/response.ts';

/** As much of a routing target as labels and spans name. */
export interface NamedTarget {
  id: string;
  model: string;
  provider: { name: string };
  settings: { type: string };
  configured: boolean;
}

/** What is known of one attempt once its step is over, for metrics and traces. */
export interface AttemptFacts {
  target: NamedTarget;
  startedAt: number;
  firstOutputAt: number | undefined;
  latencyMs: number;
  /** As in `gateway.attempts`. */
  error: string | null;
  finish: string | undefined;
  usage: Usage | null;
  costUsd: number | undefined;
  /** Whether the response's `usage` leaves its tokens out, because it has another attempt's. */
  isDiscarded?: boolean;
}

/** False also for an attempt that the gateway ended itself. */
export const hasFailed = (attempt: AttemptFacts): attempt is AttemptFacts & { error: string } =>
  attempt.error !== null && attempt.error !== 'aborted' && attempt.error !== 'hedge_lost';

/** The gateway hung up, and the provider may have gone on working. */
const HUNG_UP = new Set(['aborted', 'hedge_lost', 'timeout']);

/** Whether it may be billed, though it told no usage. */
export const isUnreported = ({ usage, error, firstOutputAt }: AttemptFacts): boolean =>
  usage === null && (error === null || firstOutputAt !== undefined || HUNG_UP.has(error));
