import type { SuspendedCall, Suspension, Verdict } from '../src/protocol/suspension.ts';
import { type EventStream, isSuspension, Requests, withOutputText } from './requests.ts';
import { asSeenIn } from './review/revisions.ts';
import type { CreateParams, RequestOptions, SluiceEvent, SluiceResponse } from './types.ts';

const POLL_MS = 500;

/** Gives a verdict, or nothing to leave the call to someone else. */
type Callback<Answer> = (
  call: SuspendedCall,
  suspension: Suspension,
) => Answer | undefined | Promise<Answer | undefined>;

export interface RunOptions extends RequestOptions {
  /** May this call run? `true` and `false` stand for `{ approved }`. */
  onApprovalRequest?: Callback<boolean | Verdict>;
  /** A form, or a result that a person supplies, or your own tool in a suspended step: give `{ output }`. */
  onInputRequest?: Callback<Verdict>;
  /** A call that a crash cut off, and that may have taken effect. */
  onRecoveryRequest?: Callback<Verdict>;
  /** Streams every response of the run. */
  onEvent?(event: SluiceEvent): void | Promise<void>;
}

export interface RunResult {
  /** The run's last response. */
  response: SluiceResponse;
  /** What still waits, or `null` when the run has ended. */
  suspension: Suspension | null;
}

/**
 * A typed client for a Sluice gateway, on top of an `openai` client.
 *
 * @example
 * const sluice = new Sluice(new OpenAI({ baseURL: 'http://127.0.0.1:8080/v1', apiKey }));
 */
export class Sluice extends Requests {
  /**
   * Creates a response and goes on until the answer, asking the callbacks about each call that waits.
   * When a call is left without a verdict, it returns the suspension.
   *
   * @example
   * const { response } = await sluice.run({ model, input }, { onApprovalRequest: (call) => call.risk === 'low' });
   */
  async run(params: CreateParams, options: RunOptions = {}): Promise<RunResult> {
    const { callbacks, onEvent, request } = sortOut(options);
    // A hold set on the alias or the key would keep the question from the callbacks until it ran out.
    const body = Object.values(callbacks).some(Boolean) ? { ...params, hold: params.hold ?? '0s' } : params;
    const response = onEvent
      ? await lastResponseOf(await this.create({ ...body, stream: true }, request), onEvent, request)
      : await this.create({ ...body, stream: false }, request);
    return this.continue(response, options);
  }

  /** Goes on as `run` does from a response, or the id of a stored one, such as after a restart. */
  async continue(from: SluiceResponse | string, options: RunOptions = {}): Promise<RunResult> {
    const { callbacks, onEvent, request } = sortOut(options);
    let response = typeof from === 'string' ? await this.retrieve(from, request) : from;
    for (;;) {
      const { id, status, suspension } = response;
      if (suspension?.status === 'pending') {
        const decisions = await askAbout(suspension, callbacks);
        if (decisions.length === 0) return { response, suspension };
        const body = { suspension_id: suspension.id, decisions: asSeenIn(suspension, decisions) };
        const next = onEvent
          ? await this.resume(id, { ...body, stream: true }, request)
          : await this.resume(id, body, request);
        if (isSuspension(next)) return { response: { ...response, suspension: next }, suspension: next };
        response = 'id' in next ? next : await lastResponseOf(next, onEvent, request);
      } else if (suspension?.resumed_by && suspension.resumed_by !== id) {
        response = await this.retrieve(suspension.resumed_by, request);
      } else if (status === 'queued' || status === 'in_progress') {
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
        response = await this.retrieve(id, request);
      } else return { response, suspension: null };
    }
  }
}

function sortOut({ onApprovalRequest, onInputRequest, onRecoveryRequest, onEvent, ...request }: RunOptions) {
  const callbacks = {
    approval: onApprovalRequest,
    input: onInputRequest,
    client: onInputRequest,
    recovery: onRecoveryRequest,
  };
  return { callbacks, onEvent, request };
}

/** One call at a time, as a callback may be asking a person. */
async function askAbout(suspension: Suspension, callbacks: ReturnType<typeof sortOut>['callbacks']) {
  const decisions: (Verdict & { call_id: string })[] = [];
  for (const call of suspension.calls.filter(({ decision }) => !decision)) {
    const answer = await callbacks[call.kind]?.(call, suspension);
    if (answer === undefined) continue;
    decisions.push({
      ...(typeof answer === 'boolean' ? { approved: answer } : answer),
      call_id: call.call_id,
    });
  }
  return decisions;
}

async function lastResponseOf(
  events: EventStream,
  onEvent: RunOptions['onEvent'],
  { signal }: RequestOptions,
): Promise<SluiceResponse> {
  let response: SluiceResponse | undefined;
  for await (const event of events) {
    await onEvent?.(event);
    if ('response' in event) response = event.response;
  }
  // The `openai` package ends an aborted stream without a word.
  signal?.throwIfAborted();
  if (!response) throw new Error('The stream ended before its first response.');
  return withOutputText(response);
}
