export interface Failure {
  /** Fit for the log: no address, which for Slack is the secret. */
  cause: string;
  retryAfterMs?: number;
}

/** Nothing has failed, but the rest must wait: for a rate limit, for room, or for its turn. */
export interface Pause {
  pauseMs: number;
}

export const LATER: Pause = { pauseMs: 0 };
