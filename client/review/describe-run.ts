import type { EventOf, ResponseSummary, TimelineEvent } from '../../src/protocol/runs.ts';
import { dollars, duration } from './figures.ts';

/** Nothing in it is escaped yet. `texts` are what a model, a tool or a person wrote, by label. */
interface Described {
  title: string;
  notes?: string[];
  texts?: Record<string, string | null>;
}

const joined = (...facts: (string | false | null | undefined)[]) => facts.filter(Boolean).join(' · ');
const inWords = (word: string) => word.replaceAll('_', ' ');

function toolOf({ toolset, name, agent }: Pick<EventOf<'call'>, 'toolset' | 'name' | 'agent'>): string {
  return `${toolset ? `${toolset}.` : ''}${name}${agent ? ` in ${agent}` : ''}`;
}

export function describeEvent(event: TimelineEvent): Described {
  switch (event.type) {
    case 'response.started':
      return { title: `${event.response_id} ${event.continues ? 'goes on' : 'begins'}` };
    case 'response.ended':
      if (event.cause === 'awaiting_hitl') return { title: 'Stopped to wait for a person' };
      return { title: joined(`Ended as ${event.status}`, event.cause), texts: { error: event.error } };
    case 'response.gone':
      return { title: `${event.response_id} was deleted or has expired` };
    case 'take_over':
      return {
        title: `Taken over, as its instance ${event.cause === 'fell_silent' ? 'fell silent' : 'stopped'}`,
      };
    case 'step':
      return describeStep(event);
    case 'call': {
      const { status, runs_on, rule, duration_ms, arguments: args, output, error } = event;
      const took = duration_ms !== null && duration(duration_ms);
      const facts = [runs_on === 'client' && "the caller's tool", took, rule && `rule ${rule}`];
      const title = joined(`Call ${toolOf(event)}: ${inWords(status)}`, ...facts);
      return { title, texts: { arguments: args, result: output, error } };
    }
    case 'question': {
      const { kind, rule, reviewers, prompt, arguments: args } = event;
      const facts = [rule && `rule ${rule}`, reviewers && `for ${reviewers.join(', ')}`, event.suspension_id];
      return {
        title: joined(`Asked about ${toolOf(event)}: ${kind}`, ...facts),
        texts: { prompt, arguments: args },
      };
    }
    case 'escalation':
      return { title: `${toolOf(event)} escalated to ${event.to.join(', ')}` };
    case 'vote':
      return { title: `${event.by} voted for ${toolOf(event)}`, texts: { reason: event.reason } };
    case 'decision': {
      const { by, person, verdict, edited, reason, arguments: args, output } = event;
      const title = `${person ? `${person} (${by})` : by} ${verdict} ${toolOf(event)}`;
      return { title: joined(title, edited && 'edited'), texts: { reason, arguments: args, answer: output } };
    }
    case 'suspension.ended':
      return { title: joined(`The wait ended: ${event.reason}`, event.by && `by ${event.by}`) };
  }
}

function describeStep({ agent, routing, attempts, cost_usd }: EventOf<'step'>): Described {
  const orders = (routing?.models ?? []).map(
    ({ name, basis, targets }) => `order for ${name}: ${targets.join(', ')} (${basis})`,
  );
  const passedOver = (routing?.passed_over ?? []).map(({ target, reason }) => `not ${target}: ${reason}`);
  const tries = attempts.map(({ provider, model, error, latency_ms, input_tokens, output_tokens }) =>
    joined(
      `${provider}/${model} ${error ? `gave no answer: ${inWords(error)}` : 'answered'}`,
      duration(latency_ms),
      input_tokens !== null && `${input_tokens} tokens in, ${output_tokens} out`,
    ),
  );
  return {
    title: joined(agent ? `Step in ${agent}` : 'Step', `cost ${dollars(cost_usd)}`),
    notes: [...orders, ...passedOver, ...tries],
  };
}

export function standingOf({ status, cause, suspension }: ResponseSummary): string {
  const note = suspension?.status === 'pending' ? 'waiting' : suspension?.resumed_by ? 'resumed' : cause;
  return note && note !== status ? `${status} (${note})` : status;
}

/** How long after the first each event came, such as `+1.2s`, or nothing where that is unknown. */
export function offsetsOf(events: TimelineEvent[]): string[] {
  const start = events.find(({ at }) => at !== null)?.at ?? 0;
  let latest = 0;
  return events.map(({ at }) => {
    if (at === null) return '';
    // A decision's time is in whole seconds, and so may seem to come before its question.
    latest = Math.max(latest, Math.round((at - start) * 1000));
    return `+${duration(latest)}`;
  });
}
