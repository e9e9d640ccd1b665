import { responseIdOf, timeOf } from '../../protocol/ids.ts';
import { isFinished, type ResponseObject } from '../../protocol/response.ts';
import type { EventOf, Routing, TimelineEvent } from '../../protocol/runs.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import type { AttemptNote, Milestone } from '../../records/milestones.ts';
import { type CallEvent, callEvent, releasedCalls, resultsIn } from './call-results.ts';
import { suspensionEvents } from './suspension-events.ts';

/**
 * What happened within one response, in order. What has no milestone was done by an earlier version, which also
 * drops those of a run that it takes over. So it comes first, without times.
 */
export function responseEvents(
  response: ResponseObject,
  milestones: readonly Milestone[],
  suspensions: readonly Suspension[],
): TimelineEvent[] {
  const { id: response_id } = response;
  const results = resultsIn(response);
  const released = new Map(releasedCalls(response).map((call) => [call.call_id, call]));
  const unasked = new Map(suspensions.map((suspension) => [suspension.id, suspension]));
  /** The calls that have started, or been denied, and have no result yet. */
  const open = new Map<string, { event: CallEvent; ms: number }>();
  const events: TimelineEvent[] = [];
  const releases: CallEvent[] = [];

  function cutOff(callId: string): void {
    const event = open.get(callId)?.event;
    if (event?.status === 'running') event.status = 'cut_off';
  }

  for (const milestone of milestones) {
    const at = secondsAt(response_id, milestone.ms);
    switch (milestone.type) {
      case 'step':
        events.push(stepEvent(response_id, milestone));
        break;
      case 'started':
      case 'denied': {
        const { type, ms, ...known } = milestone;
        const event = callEvent(response_id, { ...known, at, status: type === 'started' ? 'running' : type });
        cutOff(event.call_id);
        open.set(event.call_id, { event, ms });
        events.push(event);
        break;
      }
      case 'released': {
        const { type: status, ...known } = milestone;
        const given = take(released, known.call_id);
        if (given)
          releases.push(callEvent(response_id, { ...known, at, status, arguments: given.arguments }));
        break;
      }
      case 'refused': {
        const { type: _type, ...known } = milestone;
        events.push(callEvent(response_id, { ...known, at, status: 'failed' }));
        break;
      }
      case 'not_run':
      case 'asked':
      case 'result': {
        const { type, ms, ...names } = milestone;
        const start = open.get(names.call_id);
        const event = start?.event ?? callEvent(response_id, { ...names, at, status: 'running' });
        if (!open.delete(names.call_id)) events.push(event);
        const isDenied = event.status === 'denied';
        if (start && !isDenied) event.duration_ms = ms - start.ms;
        if (type !== 'result') event.status = type;
        else fillIn(event, take(results, milestone.item_id ?? names.call_id), isDenied);
        break;
      }
      case 'question': {
        const suspension = take(unasked, milestone.suspension_id);
        if (suspension) events.push(...suspensionEvents(suspension));
        break;
      }
      case 'take_over':
        // A sub-agent goes on where it was.
        for (const [callId, { event }] of open) if (!delegates(event, milestones)) cutOff(callId);
        events.push({ type: 'take_over', response_id, at, cause: milestone.cause });
        break;
    }
  }
  if (isFinished(response))
    for (const [callId, { event }] of open)
      if (response.suspension && delegates(event, milestones)) event.status = 'asked';
      else cutOff(callId);

  return [
    ...unnotedSteps(response, milestones),
    ...unnotedCalls(response_id, results, events),
    ...events,
    ...[...unasked.values()].flatMap(suspensionEvents),
    // Those that no rule could stop were streamed before any was withheld.
    ...released.values(),
    ...releases,
  ];
}

const secondsAt = (responseId: string, ms: number) => (timeOf(responseId) + ms) / 1000;

function take<Value>(map: Map<string, Value>, key: string): Value | undefined {
  const value = map.get(key);
  map.delete(key);
  return value;
}

function fillIn(event: CallEvent, result: CallEvent | undefined, isDenied: boolean): void {
  const { status = 'cut_off', arguments: args = null, output = null, error = null, agent } = result ?? {};
  Object.assign(event, { arguments: args, output, error, agent: agent ?? event.agent });
  if (!isDenied) event.status = status;
}

function delegates({ agent, name }: CallEvent, milestones: readonly Milestone[]): boolean {
  const path = agent === null ? name : `${agent}/${name}`;
  return milestones.some((milestone) => milestone.type === 'step' && milestone.agent === path);
}

function stepEvent(
  response_id: string,
  step: { agent?: string; routing?: Routing; attempts: (Omit<AttemptNote, 'ms'> & { ms?: number })[] },
): EventOf<'step'> {
  const attempts = step.attempts.map(
    ({ ms, input_tokens, output_tokens, cost_usd, unreported: _, ...attempt }) => ({
      ...attempt,
      at: ms === undefined ? null : secondsAt(response_id, ms),
      input_tokens: input_tokens ?? null,
      output_tokens: output_tokens ?? null,
      cost_usd: cost_usd ?? null,
    }),
  );
  const known = attempts.reduce((sum, { cost_usd }) => sum + (cost_usd ?? 0), 0);
  const mayCostMore = step.attempts.some(({ unreported }) => unreported);
  const isUnknown = attempts.some(
    ({ cost_usd, input_tokens, error }) => cost_usd === null && (input_tokens !== null || error === null),
  );
  return {
    type: 'step',
    response_id,
    at: attempts[0]?.at ?? null,
    agent: step.agent ?? null,
    routing: step.routing ?? null,
    attempts,
    cost_usd: isUnknown || (known === 0 && mayCostMore) ? null : known,
  };
}

/** Each is taken to end with the attempt that answered. */
function unnotedSteps({ id, gateway }: ResponseObject, milestones: readonly Milestone[]): TimelineEvent[] {
  const noted = milestones.reduce((sum, each) => sum + (each.type === 'step' ? each.attempts.length : 0), 0);
  const attempts = gateway.attempts.slice(0, Math.max(0, gateway.attempts.length - noted));
  const steps: TimelineEvent[] = [];
  let from = 0;
  for (const [index, { error }] of attempts.entries()) {
    if (error !== null && index < attempts.length - 1) continue;
    steps.push(stepEvent(id, { attempts: attempts.slice(from, index + 1) }));
    from = index + 1;
  }
  return steps;
}

/** Not the items that a successor repeats for a retry, nor those that only show a start without a result. */
function unnotedCalls(id: string, left: Map<string, CallEvent>, noted: TimelineEvent[]): CallEvent[] {
  const unfinished = noted.flatMap((event) =>
    event.type === 'call' && event.arguments === null ? event : [],
  );
  return [...left].flatMap(([key, result]) => {
    if (!key.startsWith('mcp_')) return result;
    if (responseIdOf(key) !== id) return [];
    const index = unfinished.findIndex(
      ({ toolset, name }) => toolset === result.toolset && name === result.name,
    );
    const [start] = index === -1 ? [] : unfinished.splice(index, 1);
    if (!start) return result;
    start.arguments = result.arguments;
    return [];
  });
}
