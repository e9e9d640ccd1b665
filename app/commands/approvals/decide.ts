import type { ReviewApi } from '../../../client/review/api.ts';
import { type Reading, readArguments } from '../../../client/review/reading.ts';
import { withTypedFields } from '../../../client/review/set-field.ts';
import { toolOf, waitingIn } from '../../../client/review/wording.ts';
import { readableJson } from '../../../src/protocol/hidden-characters.ts';
import type { SuspendedCall, Suspension, Verdict } from '../../../src/protocol/suspension.ts';
import { soleSuspensionOf, withGateway } from './connect.ts';
import { describeDecision, describeEdit, describeHead, oneLine } from './describe.ts';
import { printContinuation } from './print-continuation.ts';
import { readAnswer } from './read-answer.ts';

interface Options {
  call?: string;
  reason?: string;
  revision?: string;
  wait: boolean;
  json?: boolean;
}

interface Intent {
  /** The kinds of call that are meant when none is named. */
  kinds: SuspendedCall['kind'][];
  forOneCall: boolean;
  /** Supplying a result is approving. */
  approves: boolean;
  verdictFor(call: SuspendedCall): Verdict;
}

export function approve(
  id: string,
  options: Options & { arguments?: string; set?: string[]; remember?: boolean },
) {
  const { arguments: whole, set, remember, json } = options;
  if (whole !== undefined && set) throw new Error('Give either --arguments or --set.');
  function editOf(call: SuspendedCall) {
    if (!set) return whole === undefined ? undefined : required(readArguments(whole));
    const edited = required(withTypedFields(call, set));
    if (!json) console.log(describeEdit(call, edited));
    return edited;
  }
  return decide(id, options, {
    kinds: ['approval'],
    forOneCall: (whole ?? set) !== undefined,
    approves: true,
    verdictFor: (call) => ({ approved: true, remember, arguments: editOf(call) }),
  });
}

export function reject(id: string, options: Options) {
  const verdictFor = () => ({ approved: false });
  return decide(id, options, {
    kinds: ['approval', 'input'],
    forOneCall: false,
    approves: false,
    verdictFor,
  });
}

export function answer(id: string, value: string, options: Options) {
  const verdictFor = (call: SuspendedCall) => ({ output: required(readAnswer(call, value)) });
  return decide(id, options, { kinds: ['input'], forOneCall: true, approves: true, verdictFor });
}

export function cancel(id: string, { json }: { json?: boolean }): Promise<void> {
  return withGateway(async (api) => {
    const suspension = await api.cancel(await soleSuspensionOf(api, id));
    console.log(json ? readableJson(suspension) : describeHead(suspension));
  });
}

function required<Value>(reading: Reading<Value>): Value {
  if (reading.problem !== undefined) throw new Error(reading.problem);
  return reading.value;
}

function decide(id: string, options: Options, intent: Intent): Promise<void> {
  return withGateway(async (api) => {
    const { reason, revision = '0' } = options;
    if (!/^\d+$/.test(revision)) throw new Error('--revision: expected a number, as `show` prints it.');
    const suspension = await soleSuspensionOf(api, id);
    const decisions = callsMeant(suspension, intent, options.call).map((call) => {
      // This command has shown nothing, so an edit counts as seen only if its revision is named.
      const seen = call.revision ? Number(revision) : 0;
      if (intent.approves && !call.decision && seen !== (call.revision ?? 0))
        throw new Error(
          `${call.name} has been changed by a reviewer. See it with \`show\`, and then add --revision ${call.revision}.`,
        );
      return { call_id: call.call_id, reason, revision: seen, ...intent.verdictFor(call) };
    });
    await report(api, await api.decide(suspension, decisions), options);
  });
}

function callsMeant({ calls }: Suspension, { kinds, forOneCall }: Intent, named?: string): SuspendedCall[] {
  const fitting = calls.filter((call) =>
    named === undefined ? kinds.includes(call.kind) : call.call_id === named,
  );
  const waiting = fitting.filter((call) => !call.decision);
  // With none waiting it is a repeat, which the gateway accepts or refuses.
  const meant = waiting.length > 0 ? waiting : fitting;
  if (meant.length === 1 || (meant.length > 1 && !forOneCall)) return meant;
  const listed = calls.map(({ call_id, kind, name }) => `${call_id} (${kind}, ${name})`).join(', ');
  const cause = meant.length > 1 ? 'This can only be meant for one call' : 'This fits none of the calls';
  throw new Error(`${cause}. Name one with --call: ${listed}.`);
}

async function report(api: ReviewApi, suspension: Suspension, { json, wait }: Options): Promise<void> {
  const write = (text: string) => json || process.stdout.write(text);
  for (const call of suspension.calls) write(`${oneLine(toolOf(call))}: ${describeDecision(call)}\n`);
  const waiting = waitingIn(suspension).length;
  if (waiting > 0) write(`The run goes on once ${waiting === 1 ? 'the last call is' : 'all are'} decided.\n`);
  else if (!wait) write(`The run goes on as ${suspension.resumed_by}.\n`);
  const response =
    wait && suspension.resumed_by
      ? await printContinuation(api, suspension, write).catch((error: Error) => {
          throw new Error(`The decision is stored, but its run could not be followed: ${error.message}`);
        })
      : null;
  if (json) console.log(readableJson({ suspension, response }));
  if (response?.status === 'failed') process.exitCode = 2;
}
