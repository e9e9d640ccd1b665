import type { CallDecision } from '../../../client/review/api.ts';
import { readArguments } from '../../../client/review/reading.ts';
import { grantOfferOf } from '../../../client/review/release.ts';
import { withTypedFields } from '../../../client/review/set-field.ts';
import { readableJson } from '../../../src/protocol/hidden-characters.ts';
import type { JsonObject } from '../../../src/protocol/json.ts';
import type { ReviewedCall } from '../../../src/protocol/review.ts';
import type { SuspendedCall, Verdict } from '../../../src/protocol/suspension.ts';
import { argumentsText, describeCall, describeEdit, oneLine } from './describe.ts';
import { readAnswer } from './read-answer.ts';
import type { Terminal } from './terminal.ts';

/** One call's prompt. It lasts until a decision is accepted, so a refused edit is there to be mended. */
export interface Prompt {
  terminal: Terminal;
  call: ReviewedCall;
  /** The suspension's other waiting approvals, which "approve all" covers too. */
  others: SuspendedCall[];
  /** Who is told of a rejection. */
  asker: string;
  /** Aborts when the question is over. */
  signal: AbortSignal;
  draft?: string;
  needsReason?: boolean;
}

export type Choice = CallDecision[] | 'skip' | 'quit' | 'conversation' | 'cancel';

/** Gives nothing when the person backs out. */
type Action = (prompt: Prompt) => Promise<Choice | undefined> | Choice;
type MenuEntry = [key: string, label: string, action: Action];

const ANSWER_HINTS = {
  confirm: 'yes or no',
  text: 'text',
  number: 'a number',
  select: 'one option',
  multiselect: 'options, with commas between',
};

export async function askForChoice(prompt: Prompt): Promise<Choice> {
  const menu = menuOf(prompt);
  const question = `${menu.map(([key, label]) => `[${key}] ${label}`).join('  ')} > `;
  for (;;) {
    const typed = (await prompt.terminal.ask(question, prompt.signal)).trim().toLowerCase();
    const entry = menu.find(([key, label]) => typed === key || typed === label);
    if (!entry) console.log('Type one of the keys in brackets, then Enter.');
    const choice = await entry?.[2](prompt);
    const completed = Array.isArray(choice) ? await withReason(prompt, choice) : choice;
    if (completed) return completed;
  }
}

function menuOf({ call, others }: Prompt): MenuEntry[] {
  const approve: Action = () => on(call, { approved: true });
  const reject: Action = () => on(call, { approved: false });
  const agree: Action = () => on(call, { output: call.proposed_output });
  const always: MenuEntry[] = [
    ['cancel', 'cancel the run', cancel],
    ['c', 'conversation', () => 'conversation'],
    ['s', 'skip', () => 'skip'],
    ['q', 'quit', () => 'quit'],
  ];
  if (call.may?.approve === false) return [['r', 'reject', reject], ...always];
  if (call.proposed_output !== undefined) always.unshift(['agree', 'agree to the proposed result', agree]);
  if (call.kind === 'input') return [['a', 'answer', answer], ['r', 'reject', reject], ...always];
  // Other keys than an approval's, so that habit does not repeat a payment.
  if (call.kind === 'recovery')
    return [
      ['again', 'run it again', approve],
      ['o', 'record its result', answer],
      ['u', 'leave it unknown', reject],
      ...always,
    ];
  const menu: MenuEntry[] = [['a', 'approve', approve]];
  const offer = grantOfferOf(call);
  if (offer) menu.push(['m', `approve and ${offer.label}`, (prompt) => remember(prompt, offer.scope)]);
  if (call.editable) menu.push(['f', 'change a field', editField], ['e', 'edit', edit]);
  menu.push(['r', 'reject', reject]);
  if (others.length > 0) menu.push(['all', 'approve all', approveAll]);
  return [...menu, ...always];
}

const on = ({ call_id }: SuspendedCall, verdict: Verdict): CallDecision[] => [{ call_id, ...verdict }];

const confirm = ({ terminal, signal }: Prompt, question: string) => terminal.confirm(question, signal);

async function askReason(
  { terminal, asker, signal }: Prompt,
  isRequired: boolean,
): Promise<string | undefined> {
  const question = isRequired ? 'Reason (required): ' : `Reason, for ${asker} (optional): `;
  return (await terminal.ask(question, signal)).trim() || undefined;
}

/** Asks for a reason where a rule requires one, and a rejection always does. Backs out if a required one is not given. */
async function withReason(prompt: Prompt, decisions: CallDecision[]): Promise<CallDecision[] | undefined> {
  const calls = [prompt.call, ...prompt.others].filter((call) =>
    decisions.some(({ call_id }) => call_id === call.call_id),
  );
  const isRequired = prompt.needsReason || calls.some((call) => call.require_reason);
  if (!isRequired && decisions.every(({ approved }) => approved !== false)) return decisions;
  const reason = await askReason(prompt, isRequired);
  return isRequired && !reason ? undefined : decisions.map((decision) => ({ ...decision, reason }));
}

async function cancel(prompt: Prompt): Promise<Choice | undefined> {
  return (await confirm(prompt, 'End the run, without any of its waiting calls?')) ? 'cancel' : undefined;
}

async function remember(prompt: Prompt, scope: string): Promise<Choice | undefined> {
  if (!(await confirm(prompt, `${oneLine(scope)} Approve and remember?`))) return undefined;
  return on(prompt.call, { approved: true, remember: true });
}

async function approveAll(prompt: Prompt): Promise<Choice | undefined> {
  const calls = [prompt.call, ...prompt.others];
  console.log(`\n${prompt.others.map(describeCall).join('\n\n')}\n`);
  if (!(await confirm(prompt, `Approve all ${calls.length}?`))) return undefined;
  return calls.flatMap((call) => on(call, { approved: true }));
}

async function answer({ terminal, call, signal }: Prompt): Promise<Choice | undefined> {
  const typed = await terminal.ask(`Answer (${call.form ? ANSWER_HINTS[call.form.type] : 'JSON'}): `, signal);
  if (!call.form && typed.trim() === '') return undefined;
  const reading = readAnswer(call, typed);
  if (reading.problem === undefined) return on(call, { output: reading.value });
  console.log(oneLine(reading.problem));
  return undefined;
}

async function edit(prompt: Prompt): Promise<Choice | undefined> {
  const { terminal, call } = prompt;
  const text = await terminal.edit(prompt.draft ?? `${argumentsText(call)}\n`);
  if (text === undefined) return undefined;
  prompt.draft = text;
  const reading = readArguments(text);
  if (reading.problem !== undefined) {
    console.log(`${oneLine(reading.problem)}\nYour edit is kept; choose edit to mend it.`);
    return undefined;
  }
  return approveEdited(prompt, reading.value);
}

/** Goes on from the draft, so that several fields can be changed in turn. */
async function editField(prompt: Prompt): Promise<Choice | undefined> {
  const { terminal, call, signal, draft = call.arguments } = prompt;
  const typed = await terminal.ask('FIELD=VALUE: ', signal);
  if (typed.trim() === '') return undefined;
  const reading = withTypedFields({ ...call, arguments: draft }, [typed]);
  if (reading.problem !== undefined) return void console.log(oneLine(reading.problem));
  prompt.draft = `${readableJson(reading.value)}\n`;
  return approveEdited(prompt, reading.value);
}

async function approveEdited(prompt: Prompt, edited: JsonObject): Promise<Choice | undefined> {
  const { call } = prompt;
  console.log(describeEdit(call, edited));
  if (!(await confirm(prompt, 'Approve with these arguments?'))) return undefined;
  return on(call, { approved: true, arguments: edited });
}
