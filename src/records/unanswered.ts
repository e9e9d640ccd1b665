import type { Config } from '../config/schema.ts';
import type { ResponseObject } from '../protocol/response.ts';
import { recordKind } from './format.ts';
import { keepMsOf } from './response.ts';
import type { RunState } from './run-state.ts';

/* The mark of a run whose client has not had its answer. A retry finds it by its label, the digest of its request. */

/** The SDKs give a silent connection ten minutes. */
const RETRY_WINDOW_MS = 15 * 60_000;
/** Until the run's ending shortens it. An earlier version, should that end the run, leaves it as it is. */
export const WHILE_RUNNING_MS = 24 * 3_600_000;

export interface Unanswered {
  key: RunState['caller'];
  /** The highest count of a retry that has joined it. */
  retries: number;
  holdMs: number;
}

export const unansweredMarks = recordKind<Unanswered>('unanswered');

/** How long after its response has ended a run can be joined. */
export const retryWindowOf = (
  services: { config: Config },
  response: Pick<ResponseObject, 'store'>,
): number => Math.min(RETRY_WINDOW_MS, keepMsOf(services, response));
