import { type Dispatcher, request } from 'undici';
import type { Clock } from '../protocol/clock.ts';
import { systemCodeOf } from '../tools/network-failure.ts';
import type { Failure } from './setback.ts';

/** A receiver that hangs must leave the job queue room for the alarms of runs. */
const MOST_IN_FLIGHT = 16;
/** How Slack names a fault. Any other answer may echo the payload, and stays out of the log. */
const FAULT_WORD = /^[a-z_]{1,64}$/;

interface Answer {
  failure?: Failure;
  text: string;
}

export const faultWordIn = (text: unknown): string | undefined =>
  typeof text === 'string' && FAULT_WORD.test(text) ? text : undefined;

/** Posts JSON to one receiver, and reads about `mostBytes` of each answer. */
export function createPoster(clock: Clock, dispatcher: Dispatcher, timeout: number, mostBytes = 1024) {
  let inFlight = 0;
  return {
    isBusy: () => inFlight >= MOST_IN_FLIGHT,
    /** One try. Never rejects. */
    async post(url: string, ownHeaders: Record<string, string>, body: string): Promise<Answer> {
      const headers = { ...ownHeaders };
      headers['content-type'] ??= 'application/json';
      const timeUp = new AbortController();
      const cancelTimer = clock.after(timeout, () => timeUp.abort());
      inFlight++;
      try {
        const answer = await request(url, {
          method: 'POST',
          headers,
          body,
          signal: timeUp.signal,
          dispatcher,
        });
        const text = await firstWords(answer.body, mostBytes);
        return { failure: failureOf(answer, text), text };
      } catch (error) {
        const cause = timeUp.signal.aborted ? `no answer within ${timeout} ms` : systemCodeOf(error);
        return { failure: { cause: cause ?? 'a broken answer' }, text: '' };
      } finally {
        inFlight--;
        cancelTimer();
      }
    },
  };
}

function failureOf({ statusCode, headers }: Dispatcher.ResponseData, said: string): Failure | undefined {
  if (statusCode >= 200 && statusCode < 300) return undefined;
  const detail =
    statusCode < 400 ? ', a redirect, which is not followed' : faultWordIn(said) ? ` ${said}` : '';
  return {
    cause: `HTTP ${statusCode}${detail}`,
    retryAfterMs: Number(headers['retry-after']) * 1000 || undefined,
  };
}

/** The status is the answer: a body that is long, or breaks off, changes nothing. */
async function firstWords(body: AsyncIterable<Buffer>, mostBytes: number): Promise<string> {
  let text = '';
  try {
    for await (const chunk of body) {
      text += chunk;
      if (text.length > mostBytes) break;
    }
  } catch {
    return '';
  }
  return text;
}
