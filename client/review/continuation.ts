import type { OutputItem, ResponseObject } from '../../src/protocol/response.ts';
import type { Decision, Suspension } from '../../src/protocol/suspension.ts';
import { ApiError, eventsOf, type ReviewApi } from './api.ts';
import { reconnect } from './reconnect.ts';

/** What a run does after a decision. The last is always an `end`. */
export type RunUpdate =
  | { type: 'text'; text: string }
  | { type: 'tool'; name: string; status: string; result: string }
  | { type: 'end'; response: ResponseObject };

interface RunEvent {
  type: string;
  sequence_number: number;
  delta?: string;
  item?: OutputItem;
  response?: ResponseObject;
}

const ENDINGS = /^response\.(completed|incomplete|failed|cancelled)$/;
const TEXT_DELTAS = /^response\.(output_text|refusal)\.delta$/;
const MOST_FAILURES = 8;

/** Tells what the run did after `suspension` ended, until it finishes or waits for a person again. */
export function followContinuation(
  api: ReviewApi,
  suspension: Suspension,
  tell: (update: RunUpdate) => void,
  signal?: AbortSignal,
): Promise<void> {
  const read = createReader(suspension);
  let heard = -1;
  return reconnect(
    async (reached) => {
      for await (const event of eventsOf<RunEvent>(await open(api, suspension, signal))) {
        if (event.sequence_number <= heard) continue;
        heard = event.sequence_number;
        reached();
        const updates = read(event);
        updates.forEach(tell);
        if (updates.at(-1)?.type === 'end') return true;
      }
      return false;
    },
    { signal, most: MOST_FAILURES },
  );
}

async function open(api: ReviewApi, suspension: Suspension, signal?: AbortSignal): Promise<Response> {
  try {
    return await api.send(`/responses/${suspension.resumed_by}?stream=true`, undefined, signal);
  } catch (error) {
    if (!(error instanceof ApiError && error.status === 404) || suspension.status !== 'resumed') throw error;
    // With `store: false` it cannot be retrieved. Repeating the recorded decisions streams it, and changes nothing.
    const decisions = suspension.calls.map(({ call_id, decision }) => {
      const { by: _by, at: _at, ...verdict }: Partial<Decision> = decision ?? {};
      return { call_id, ...verdict };
    });
    return api.resume(suspension, decisions, signal);
  }
}

function createReader({ id, response_id, resumed_by }: Suspension): (event: RunEvent) => RunUpdate[] {
  // A held response streams from its start, and only what follows this suspension's end is news.
  let isNews = resumed_by !== response_id;
  let reported = 0;

  return ({ type, delta, item, response }) => {
    const calls = response?.gateway.tool_calls.slice(reported) ?? [];
    reported += calls.length;
    if (!isNews && !ENDINGS.test(type)) {
      isNews = response?.suspension?.id === id && response.suspension.status !== 'pending';
      return [];
    }
    const updates = calls.map(({ name, status, output, error }) => ran(name, status, error ?? output));
    if (TEXT_DELTAS.test(type) && delta) updates.push({ type: 'text', text: delta });
    if (type === 'response.output_item.done' && item?.type === 'mcp_call')
      updates.push(ran(item.name, item.error ? 'failed' : 'completed', item.error ?? item.output));
    const waitsAgain = response?.suspension?.status === 'pending' && response.suspension.id !== id;
    if (response && (waitsAgain || ENDINGS.test(type))) updates.push({ type: 'end', response });
    return updates;
  };
}

function ran(name: string, status: string, result: unknown): RunUpdate {
  return { type: 'tool', name, status, result: typeof result === 'string' ? result : JSON.stringify(result) };
}
