import { isCallOutput } from '../protocol/calls.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { Item } from '../protocol/items.ts';
import type { ResumeRequest } from '../protocol/parse-request.ts';
import type { SuspendedCall, Verdict } from '../protocol/suspension.ts';
import type { SuspensionRecord } from '../records/suspension.ts';
import { isConfirm } from './read-answer.ts';

/** What one request says about a suspension. */
export interface DecisionRequest extends Pick<ResumeRequest, 'decisions' | 'blanket' | 'input' | 'isRetry'> {
  /** Whether to refuse it if it leaves a call waiting. */
  mustComplete?: boolean;
}

export interface Match {
  call: SuspendedCall;
  verdict: Verdict;
  byBlanket?: boolean;
}

/** Pairs each of a request's decisions, in whatever form it came, with its call. */
export function matchDecisions(record: SuspensionRecord, request: DecisionRequest): Match[] {
  const { calls } = record.suspension;
  const matches: Match[] = [...request.decisions, ...request.input.flatMap(decisionIn)].map(
    ({ call_id, ...verdict }) => {
      const call = calls.find((call) => call.call_id === call_id);
      if (call) return { call, verdict };
      const message = `This suspension has no call ${JSON.stringify(call_id)}. It has ${listCalls(calls)}.`;
      throw new GatewayError('invalid_decision', message, { param: 'call_id' });
    },
  );
  if (!request.blanket) return matches;
  const unnamed = calls.filter((call) => !matches.some((match) => match.call === call));
  return [...matches, ...spread(request.blanket, unnamed, record)];
}

export const listCalls = (calls: readonly SuspendedCall[]): string =>
  calls.map((call) => `${call.call_id} (${call.kind}, ${call.name})`).join(', ');

function decisionIn(item: Item): DecisionRequest['decisions'] {
  if (item.type === 'mcp_approval_response') {
    const { approval_request_id: call_id, approve: approved, reason, arguments: given } = item;
    // The request that this answers shows the call as it was first asked, whatever has been edited since.
    const meant =
      approved && given != null
        ? { arguments: typeof given === 'string' ? given : JSON.stringify(given) }
        : { revision: 0 };
    return [{ call_id, approved, reason, ...meant }];
  }
  return isCallOutput(item) ? [{ call_id: item.call_id, output: item.output ?? null }] : [];
}

/** The short form answers the waiting calls that it fits. When none waits any more, it is a repeat. */
function spread(verdict: Verdict, calls: SuspendedCall[], record: SuspensionRecord): Match[] {
  const fitting = fit(verdict, calls);
  const waiting = fitting.filter((call) => !call.decision);
  const repeated = fitting.filter((call) => record.blanket.includes(call.call_id));
  const meant = [waiting, repeated, fitting].find((list) => list.length > 0);
  if (!meant) {
    const message = `This decision fits none of the calls; name them by call_id in 'decisions': ${listCalls(calls)}.`;
    throw new GatewayError('invalid_decision', message, { param: 'decisions' });
  }
  if (verdict.arguments !== undefined && meant.length > 1) {
    const message = `'arguments' can only be meant for one call; name it by call_id: ${listCalls(meant)}.`;
    throw new GatewayError('invalid_decision', message, { param: 'arguments' });
  }
  return meant.map((call) => ({ call, verdict, byBlanket: true }));
}

function fit({ approved, output }: Verdict, calls: SuspendedCall[]): SuspendedCall[] {
  const ofKind = (...kinds: SuspendedCall['kind'][]) => calls.filter((call) => kinds.includes(call.kind));
  if (output === undefined && !approved) return ofKind('approval', 'input');
  // What is said to a question must not also decide an action beside it, nor the other way round.
  const kinds =
    output === undefined
      ? [ofKind('approval'), calls.filter(isConfirm)]
      : [ofKind('input'), ofKind('client'), ofKind('approval')];
  return kinds.find((list) => list.length > 0) ?? [];
}
