import { ANSWER_LOST } from './balancer.ts';

const BROKEN =
  /fetch failed|terminated|connection (error|to .* failed: (UND_ERR|ECONN))|timed out|timeout|ended early|ended without/i;
const OUTAGES = ['store_unavailable', 'run_interrupted', 'overloaded', 'toolset_unavailable'];

/** The gateway's error in what an SDK or `fetch` threw; none if the connection broke. Throws anything else. */
export function errorIn(thrown) {
  const error = thrown.error?.error ?? thrown.error;
  if (error?.code) return error;
  if (BROKEN.test(thrown.message)) return undefined;
  throw thrown;
}

/** Whether a deployment that is being hurt may answer so. */
export const isOutage = ({ code, message }) => OUTAGES.includes(code) || message === ANSWER_LOST;

/** Whether the request met an instance that differs from the others, and may be sent again. */
export const isMisdirected = ({ code }) =>
  ['invalid_api_key', 'model_not_found', 'toolset_not_found', 'suspension_stale'].includes(code);

/** Whether someone else ended the suspension first. */
export const isOvertaken = ({ code }) =>
  ['decision_conflict', 'suspension_cancelled', 'response_cancelled'].includes(code);
