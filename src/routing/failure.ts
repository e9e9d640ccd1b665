interface FailurePolicy {
  /** Whether the same target may be tried again, once no other is left. */
  retry: boolean;
  /** What it does to the target's breaker. Enough strikes in a row open it. */
  harm: 'none' | 'strike' | 'cooldown' | 'long_cooldown';
}

/** What each failure means. Nothing that a request's content can cause harms a target. */
export const FAILURE_POLICY = {
  /** A refusal that we know no more of. Most are one target's quirk. */
  invalid_request: { retry: false, harm: 'none' },
  /** This target cannot do what the request needs; another may. */
  unsupported: { retry: false, harm: 'none' },
  context_length_exceeded: { retry: false, harm: 'none' },
  content_filter: { retry: false, harm: 'none' },
  /** Replayed reasoning state was refused; the same request may pass without it. */
  reasoning_rejected: { retry: false, harm: 'none' },
  /** The model, not the service, went wrong: a malformed tool call, or an empty answer. */
  bad_generation: { retry: true, harm: 'none' },
  rate_limited: { retry: true, harm: 'cooldown' },
  /** No credit, a spend cap or a daily quota: waiting a moment will not help. */
  quota_exhausted: { retry: false, harm: 'long_cooldown' },
  unauthorized: { retry: false, harm: 'strike' },
  model_not_found: { retry: false, harm: 'strike' },
  overloaded: { retry: true, harm: 'strike' },
  server_error: { retry: true, harm: 'strike' },
  connection_failed: { retry: true, harm: 'strike' },
  // The caller has waited long already, and the provider may still bill the first try.
  timeout: { retry: false, harm: 'strike' },
  /** Not the dialect's format, too large, or ended without its terminal marker. */
  invalid_response: { retry: true, harm: 'strike' },
} satisfies Record<string, FailurePolicy>;

/** Why an attempt failed. It is shown as `error` in `gateway.attempts`. */
export type FailureKind = keyof typeof FAILURE_POLICY;

export const isFailureKind = (value: unknown): value is FailureKind =>
  typeof value === 'string' && Object.hasOwn(FAILURE_POLICY, value);

export interface FailureDetails {
  status?: number;
  retryAfterMs?: number;
  /** The provider's own error code and the field that it blames. */
  code?: string;
  param?: string;
  /** The request itself is at fault, so that no other target need be asked. */
  isFinal?: boolean;
  /** Other requests would pass: this one asks for more than the account may have, or for something that it lacks. */
  isRequestBound?: boolean;
  /** Fewer inputs to embed at once would pass. */
  isBatchTooLarge?: boolean;
}

/** A failed model call. Its message reaches callers and logs, so it never holds a credential. */
export class UpstreamFailure extends Error {
  readonly kind: FailureKind;
  readonly details: FailureDetails;

  constructor(kind: FailureKind, message: string, details: FailureDetails = {}) {
    super(message);
    this.kind = kind;
    this.details = details;
  }
}

export function policyOf({ kind, details }: UpstreamFailure): FailurePolicy {
  return FAILURE_POLICY[details.isRequestBound ? 'invalid_request' : kind];
}
