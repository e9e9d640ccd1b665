import { changesBetween } from '../../../client/review/changes.ts';
import { optionsOf, questionOf, remarksOn, span, toolOf, verdictOf } from '../../../client/review/wording.ts';
import { escapeHidden, readableJson } from '../../../src/protocol/hidden-characters.ts';
import { tryParseJson } from '../../../src/protocol/json.ts';
import type { SuspendedCall, Suspension } from '../../../src/protocol/suspension.ts';
import type { TranscriptEntry } from '../../../src/protocol/transcript.ts';

/** Starts each line of a model's or a tool's text, so that none can pass for one of ours. */
export const QUOTE = '  │ ';

export const oneLine = (text: string): string =>
  escapeHidden(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');

const quoted = (text: string): string => QUOTE + escapeHidden(text).replaceAll('\n', `\n${QUOTE}`);

export const ageOf = ({ created_at }: Suspension) => span(Date.now() / 1000 - created_at);
export const timeLeftOf = ({ expires_at }: Suspension) => span(expires_at - Date.now() / 1000);

export function describeHead(suspension: Suspension): string {
  const { id, response_id, status, requested_by } = suspension;
  const standing = status === 'pending' ? `${timeLeftOf(suspension)} left` : status;
  const lines = [`Asked by ${requested_by} ${ageOf(suspension)} ago, ${standing}`, ...remarksOn(suspension)];
  return [`${id} of ${response_id}`, ...lines.map(oneLine)].join('\n');
}

export function describeCall(call: SuspendedCall): string {
  const { kind, risk, category, agent, decided_by, form, output_schema, decision } = call;
  const facts = [
    toolOf(call),
    risk && `${risk} risk`,
    category,
    agent && `by the sub-agent ${agent}`,
    decided_by === 'reviewer' && 'reviewers only',
    call.call_id,
  ];
  const parsed = tryParseJson(call.arguments);
  const choices = form
    ? optionsOf(form).map(({ value, label }) => (label === value ? value : `${value} (${label})`))
    : [];
  const lines = [
    oneLine(questionOf(call)),
    `  ${oneLine(facts.filter(Boolean).join(' · '))}`,
    kind === 'recovery' && `  ${oneLine(call.prompt ?? '')}`,
    quoted(parsed === undefined ? call.arguments : readableJson(parsed)),
    form && `  Form: ${oneLine([form.type, choices.join(', ')].filter(Boolean).join(' of '))}`,
    !form &&
      output_schema &&
      kind !== 'approval' &&
      `  Result's schema: ${oneLine(JSON.stringify(output_schema))}`,
    decision && `  ${describeDecision(call)}`,
    decision?.arguments && describeEdit(call, JSON.parse(decision.arguments)),
  ];
  return lines.filter(Boolean).join('\n');
}

export function describeDecision(call: SuspendedCall): string {
  const { decision } = call;
  if (!decision) return 'Not decided';
  const detail = decision.output === undefined ? decision.reason : JSON.stringify(decision.output);
  return oneLine(`${verdictOf(call, decision)} by ${decision.by}${detail ? `: ${detail}` : ''}`);
}

export function describeEdit(call: SuspendedCall, edited: unknown): string {
  const side = (value: unknown) => JSON.stringify(value) ?? '(none)';
  const lines = changesBetween(tryParseJson(call.arguments), edited).map(
    ({ path, before, after }) => `  ${oneLine(`${path}: ${side(before)} → ${side(after)}`)}`,
  );
  return lines.join('\n') || '  No change.';
}

export function describeEntry({ type, role, name, text, attachments, agent }: TranscriptEntry): string {
  const speaker = { message: role, tool_call: `call to ${name}`, tool_result: `result of ${name}` }[type];
  const notes = [agent && `in ${agent}`, attachments.length > 0 && `with ${attachments.join(', ')}`];
  return `  ${oneLine([speaker, ...notes].filter(Boolean).join(', '))}\n${quoted(text)}`;
}
