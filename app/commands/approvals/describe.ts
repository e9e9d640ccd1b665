import { foldBlanks, type Piece } from '../../../client/review/blanks.ts';
import { type Change, changesBetween, changesTo } from '../../../client/review/changes.ts';
import { type Block, presentationOf, titleOfRest } from '../../../client/review/presentation.ts';
import { parsesWhole } from '../../../client/review/reading.ts';
import { grantOfferOf, releaseOf, rememberedOf } from '../../../client/review/release.ts';
import {
  demandsOf,
  OUTCOMES,
  optionsOf,
  questionOf,
  remarksOn,
  requesterOf,
  ruleOf,
  span,
  tallyOf,
  toolOf,
  verdictOf,
} from '../../../client/review/wording.ts';
import { escapeHidden, readableJson } from '../../../src/protocol/hidden-characters.ts';
import { tryParseJson } from '../../../src/protocol/json.ts';
import type { ReviewedCall } from '../../../src/protocol/review.ts';
import type { SuspendedCall, Suspension } from '../../../src/protocol/suspension.ts';
import type { TranscriptEntry } from '../../../src/protocol/transcript.ts';

/** Starts each line of a model's or a tool's text, so that none can pass for one of ours. */
export const QUOTE = '  │ ';

/** The bracket around named blanks is ours alone. */
const plain = (pieces: Piece[]): string =>
  pieces
    .map((piece) =>
      typeof piece === 'string' ? escapeHidden(piece).replaceAll('⟨', '\\u27e8') : `⟨${piece.blanks}⟩`,
    )
    .join('');

export const oneLine = (text: string): string =>
  plain(foldBlanks(text)).replaceAll('\n', '\\n').replaceAll('\t', '\\t');

export const quoted = (text: string): string =>
  QUOTE + plain(foldBlanks(text)).replaceAll('\n', `\n${QUOTE}`);

export const ageOf = ({ created_at }: Suspension) => span(Date.now() / 1000 - created_at);
export const timeLeftOf = ({ expires_at }: Suspension) => span(expires_at - Date.now() / 1000);

export function describeHead(suspension: Suspension): string {
  const { id, response_id, status, metadata } = suspension;
  const standing = status === 'pending' ? `${timeLeftOf(suspension)} left` : status;
  const lines = [
    `Asked by ${requesterOf(suspension)} ${ageOf(suspension)} ago, ${standing}`,
    ...(metadata ? [`Metadata: ${JSON.stringify(metadata)}`] : []),
    ...remarksOn(suspension),
  ];
  return [`${id} of ${response_id}`, ...lines.map(oneLine)].join('\n');
}

export function describeCall(call: ReviewedCall): string {
  const { kind, risk, category, agent, decided_by, form, output_schema, decision } = call;
  const facts = [
    toolOf(call),
    risk && `${risk} risk`,
    call.runs_on && 'run by the caller',
    category,
    agent && `by the sub-agent ${agent}`,
    decided_by === 'reviewer' && 'reviewers only',
    call.call_id,
  ];
  const choices = form
    ? optionsOf(form).map(({ value, label }) => (label === value ? value : `${value} (${label})`))
    : [];
  const lines = [
    oneLine(questionOf(call)),
    `  ${oneLine(facts.filter(Boolean).join(' · '))}`,
    kind === 'recovery' && `  ${oneLine(call.prompt ?? '')}`,
    describeArguments(call),
    form && `  Form: ${oneLine([form.type, choices.join(', ')].filter(Boolean).join(' of '))}`,
    !form &&
      output_schema &&
      kind !== 'approval' &&
      `  Result's schema: ${oneLine(JSON.stringify(output_schema))}`,
    ...describeTerms(call).map((line) => `  ${oneLine(line)}`),
    decision && `  ${describeDecision(call)}`,
    (decision?.arguments ?? call.original_arguments) && describeChanges(changesTo(call)),
    call.outcome && `  Outcome: ${OUTCOMES[call.outcome]}`,
  ];
  return lines.filter(Boolean).join('\n');
}

/** As JSON for a person to read or edit, or as they are where parsing would lose some of them. */
export const argumentsText = ({ arguments: text }: SuspendedCall): string =>
  parsesWhole(text) ? readableJson(JSON.parse(text)) : escapeHidden(text);

function describeArguments(call: SuspendedCall): string {
  const presentation = presentationOf(call);
  if (!presentation) return quoted(argumentsText(call));
  const { blocks, rest } = presentation;
  const others =
    Object.keys(rest).length > 0 ? [`  ${titleOfRest(presentation)}:`, quoted(readableJson(rest))] : [];
  return [...blocks.flatMap(describeBlock), ...others].join('\n');
}

function describeBlock({ title, lines }: Block): string[] {
  const width = lines.reduce((widest, { gutter }) => Math.max(widest, gutter.length), 0);
  const gutterOf = (gutter: string) => (width > 0 ? `  ${gutter.padStart(width)} │ ` : QUOTE);
  return [
    `  ${title}:`,
    ...lines.map(({ gutter, pieces }) => gutterOf(gutter) + plain(pieces).replaceAll('\n', '\\n')),
  ];
}

/** Why a person is asked, who may decide, and how far they have got. */
function describeTerms(call: ReviewedCall): string[] {
  const { rule, votes = [], decision, revision, proposed_output, may } = call;
  const offer = may?.approve && grantOfferOf(call);
  const lines = [
    rule && `Rule: ${ruleOf(call)}`,
    !decision && demandsOf(call, Date.now() / 1000).join(' '),
    tallyOf(call),
    ...votes.map(({ by, reason }) => tallyOf(call) && reason && `Reason of ${by}: ${reason}`),
    may?.why,
    may && releaseOf(call),
    offer && `You may approve and ${offer.label}. ${offer.scope}`,
    proposed_output !== undefined && `Proposed in place of running it: ${JSON.stringify(proposed_output)}`,
    !decision && revision && `Changed by a reviewer: this is revision ${revision}.`,
  ];
  return lines.flatMap((line) => line || []);
}

export function describeDecision(call: SuspendedCall): string {
  const { decision } = call;
  if (!decision) return oneLine(call.votes?.length ? `Not decided, with ${tallyOf(call)}` : 'Not decided');
  const detail = decision.output === undefined ? decision.reason : JSON.stringify(decision.output);
  const verdict = [`${verdictOf(call, decision)} by ${decision.by}`, rememberedOf(call)]
    .filter(Boolean)
    .join(', ');
  return oneLine(`${verdict}${detail ? `: ${detail}` : ''}`);
}

export const describeEdit = (call: SuspendedCall, edited: unknown): string =>
  describeChanges(changesBetween(tryParseJson(call.arguments), edited));

function describeChanges(changes: Change[]): string {
  const side = (value: unknown) => JSON.stringify(value) ?? '(none)';
  const lines = changes.map(
    ({ path, before, after }) => `  ${oneLine(`${path || 'arguments'}: ${side(before)} → ${side(after)}`)}`,
  );
  return lines.join('\n') || '  No change.';
}

export function describeEntry({ type, role, name, text, attachments, agent }: TranscriptEntry): string {
  const speaker = { message: role, tool_call: `call to ${name}`, tool_result: `result of ${name}` }[type];
  const notes = [agent && `in ${agent}`, attachments.length > 0 && `with ${attachments.join(', ')}`];
  return `  ${oneLine([speaker, ...notes].filter(Boolean).join(', '))}\n${quoted(text)}`;
}
