import { timeOf } from '../../protocol/ids.ts';
import type { TimelineEvent } from '../../protocol/runs.ts';
import { type SuspendedCall, type Suspension, verdictOf } from '../../protocol/suspension.ts';
import { asText } from '../../tools/model-output.ts';

/** A suspension's questions, and then what became of them, in the order of time. */
export function suspensionEvents(suspension: Suspension): TimelineEvent[] {
  const { id: suspension_id, response_id, ended } = suspension;
  // The others are no questions: they only wait for the caller's results.
  const calls = suspension.calls.filter(({ kind }) => kind !== 'client');
  const answers = calls.flatMap((call) => answersTo(suspension, call));
  const events = [
    ...calls.map((call) => questionAbout(suspension, call)),
    ...answers.sort((a, b) => (a.at ?? 0) - (b.at ?? 0)),
  ];
  if (!ended) return events;
  const at = ended.reason === 'expired' ? suspension.expires_at : null;
  return [...events, { type: 'suspension.ended', response_id, at, suspension_id, ...ended }];
}

function about({ id, response_id }: Suspension, { call_id, toolset, name, agent }: SuspendedCall) {
  return { response_id, suspension_id: id, call_id, toolset, name, agent: agent ?? null };
}

function questionAbout(suspension: Suspension, call: SuspendedCall): TimelineEvent {
  return {
    type: 'question',
    at: timeOf(suspension.id) / 1000,
    ...about(suspension, call),
    kind: call.kind,
    runs_on: call.runs_on ?? 'gateway',
    rule: call.rule?.id ?? null,
    reviewers: call.reviewers ?? null,
    prompt: call.prompt,
    arguments: suspension.forgotten ? null : (call.original_arguments ?? call.arguments),
  };
}

function answersTo(suspension: Suspension, call: SuspendedCall): TimelineEvent[] {
  const { escalation, votes = [], decision } = call;
  const names = about(suspension, call);
  const events: TimelineEvent[] = [];
  if (escalation?.done) events.push({ type: 'escalation', at: escalation.at, ...names, to: escalation.to });
  // The vote that settled the call is told as its decision.
  const decider = decision?.approved === false ? undefined : (decision?.person ?? decision?.by);
  for (const { by, at, reason = null } of votes)
    if (by !== decider) events.push({ type: 'vote', at, ...names, by, reason });
  if (!decision) return events;
  const edit = decision.arguments ?? (call.original_arguments && call.arguments);
  events.push({
    type: 'decision',
    at: decision.at,
    ...names,
    verdict: verdictOf(decision),
    by: decision.by,
    person: decision.person ?? null,
    edited: edit !== undefined,
    remember: decision.remember ?? false,
    reason: decision.reason ?? null,
    arguments: suspension.forgotten ? null : (edit ?? null),
    output: decision.output === undefined ? null : asText(decision.output),
  });
  return events;
}
