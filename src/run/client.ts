import type { Claim } from '../access/load.ts';
import type { EventSink } from '../output/events.ts';
import type { ReasoningStyle } from '../output/reasoning.ts';
import type { GatewayError } from '../protocol/errors.ts';
import type { ResponseObject, Usage } from '../protocol/response.ts';
import type { Past } from '../records/response.ts';
import type { Billing } from '../routing/provider.ts';

/** Whoever waits for a response, over whatever transport. */
export interface Client {
  /** Present when the client wants events. */
  sink?: EventSink;
  /** Present when the client shows reasoning only if it comes in these events. */
  reasoningStyle?: ReasoningStyle;
  /** Whether it fails on `mcp_*` items. The toolsets that it declares then work unseen, as attached ones do. */
  refusesMcpItems?: boolean;
  /** Takes the key's rate-limit headers, where the transport has a place for them. */
  showLimits?(headers: Record<string, string>): void;
  /** The run notes here when a model first gave output. */
  timings?: { firstOutputAt?: number };
  usage?: UsageListener;
  /** Its request's part of the instance's load. */
  claim?: Claim;
  /** What its headers call its session, if they name one. */
  sessionMarker?(): string | undefined;
  /** Whether it says which of its requests are retries. */
  marksRetries?: boolean;
  /** Calls back once a good answer has been sent whole. Absent where clients do not retry by themselves. */
  onAnswered?(listener: () => void): void;
  /** Breaks the connection. Present where the client then retries, and could not act on a suspension. */
  hangUp?(): void;
  /** Shows a client that waits for a stream to begin that the connection is alive. */
  keepAlive?(): void;
  isGone(): boolean;
  onGone(listener: () => void): void;
}

/** Hears of the steps that the client is shown, as far as their providers count. */
export interface UsageListener {
  /** Just before the step's first output, if its input has been counted by then. */
  stepBegan(usage: Usage): void;
  stepEnded(usage: Usage, billing: Billing | undefined): void;
}

export interface Answer {
  response: ResponseObject;
  json: string;
  /** From a run that this request drove: its whole history, and its error with the headers. */
  past?: Past;
  error?: GatewayError;
}

export const answerOf = (response: ResponseObject): Answer => ({ response, json: JSON.stringify(response) });
