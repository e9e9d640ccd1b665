import { ApiError, type KeyInfo, type ReviewApi } from '../../../client/review/api.ts';
import { followSuspensions } from '../../../client/review/follow-suspensions.ts';
import { coveredIn } from '../../../client/review/several.ts';
import { askerOf, toolOf } from '../../../client/review/wording.ts';
import type { ReviewedCall, SuspensionSort } from '../../../src/protocol/review.ts';
import type { SuspendedCall, Suspension } from '../../../src/protocol/suspension.ts';
import { withGateway } from './connect.ts';
import { describeCall, describeDecision, describeHead, oneLine } from './describe.ts';
import { isSort, Pending } from './pending.ts';
import { printContinuation } from './print-continuation.ts';
import { askForChoice, type Prompt } from './prompt.ts';
import { describeConversation } from './read.ts';
import { Terminal } from './terminal.ts';

interface Watch {
  api: ReviewApi;
  key: KeyInfo;
  terminal: Terminal;
  pending: Pending;
  /** The calls that were skipped, or shown and left to others. A recovery has its call's id, so each is by suspension. */
  passed: Set<string>;
  quit: AbortController;
  sort: SuspensionSort;
  /** Whether to show the calls that wait for others too. */
  all: boolean;
}

const isMine = ({ kind, may }: ReviewedCall) => kind !== 'client' && may?.approve !== false;

/** A call comes again once it has been edited, or has escalated to this key. */
const placeOf = ({ id }: Suspension, { call_id, revision, may }: ReviewedCall) =>
  [id, call_id, revision, may?.reject].join(' ');

export function watch({ sort = 'created', all = false }: { sort?: string; all?: boolean }): Promise<void> {
  return withGateway(async (api) => {
    if (!isSort(sort)) throw new Error('--sort: expected created, risk or deadline.');
    if (!process.stdin.isTTY || !process.stdout.isTTY)
      throw new Error('`watch` needs a terminal. In a script, use `list --json` and `approve`.');
    const key = await api.get<KeyInfo>('/key');
    console.log(oneLine(`Watching ${api.baseUrl} as ${key.name}. Ctrl-C leaves.`));
    const quit = new AbortController();
    const terminal = new Terminal(() => quit.abort());
    const pending = new Pending(all ? {} : { decidable: true });
    try {
      await Promise.all([
        followSuspensions(api, pending, quit.signal),
        reviewAll({ api, key, terminal, pending, passed: new Set(), quit, sort, all }),
      ]);
    } finally {
      quit.abort();
      terminal.close();
    }
  });
}

async function reviewAll(watch: Watch): Promise<void> {
  const { pending, passed, quit, sort, all } = watch;
  let isIdle = false;
  while (!quit.signal.aborted) {
    const next = pending
      .calls(sort)
      .find(({ suspension, call }) => (all || isMine(call)) && !passed.has(placeOf(suspension, call)));
    if (next) {
      isIdle = false;
      passed.add(placeOf(next.suspension, next.call));
      await review(watch, next.suspension, next.call);
      continue;
    }
    if (!isIdle && pending.isListed) console.log('\nWaiting for calls…');
    isIdle = pending.isListed;
    await pending.changed(quit.signal);
  }
}

async function review(watch: Watch, suspension: Suspension, call: ReviewedCall): Promise<void> {
  const { api, terminal, pending, passed, quit } = watch;
  console.log(`\n${describeHead(suspension)}\n\n${describeCall(call)}\n`);
  if (call.kind === 'client') return console.log('This one is left to the caller.');
  if (call.may?.reject === false) return;

  const over = new AbortController();
  const stopWatching = pending.onceOver(suspension.id, call, () => over.abort());
  const others = coveredIn(suspension, true).filter((other) => !passed.has(placeOf(suspension, other)));
  const signal = AbortSignal.any([over.signal, quit.signal]);
  try {
    await decide(watch, suspension, { terminal, call, others, asker: askerOf(suspension), signal });
  } catch (error) {
    if (quit.signal.aborted) return;
    if (error instanceof ApiError) return console.log(oneLine(error.message));
    if (!over.signal.aborted) throw error;
    console.log(await describeHowItEnded(api, suspension, call));
    // An answer that was on its way to this call must not land on the next.
    await terminal.ask('Enter goes on. ', quit.signal).catch(() => {});
  } finally {
    stopWatching();
  }
}

async function decide({ api, key, pending, passed, quit }: Watch, suspension: Suspension, prompt: Prompt) {
  let decided: Suspension | undefined;
  while (!decided) {
    const choice = await askForChoice(prompt);
    if (choice === 'skip') return;
    if (choice === 'quit') return quit.abort();
    if (choice === 'conversation') console.log(`\n${await describeConversation(api, suspension)}\n`);
    else {
      const deciding = choice === 'cancel' ? api.cancel(suspension) : api.decide(suspension, choice);
      decided = await deciding.catch((error) => explainRefusal(error, prompt));
    }
  }
  pending.onChange(decided);
  const call = decided.calls.find(({ call_id }) => call_id === prompt.call.call_id) ?? prompt.call;
  if (call.votes?.some(({ by }) => by === (key.person ?? key.name))) passed.add(placeOf(decided, call));
  if (decided.status === 'cancelled') return console.log(describeHead(decided));
  const wasOther = call.decision && call.decision.by !== key.name;
  console.log(`${wasOther ? 'Someone else decided first. ' : ''}${describeDecision(call)}`);
  if (decided.resumed_by)
    await printContinuation(api, decided, (text) => process.stdout.write(text), quit.signal);
}

/** The prompt comes again. If the question is over, the gateway's event ends it. */
function explainRefusal(error: Error, prompt: Prompt): undefined {
  // An edit can put the call under a rule that requires one.
  if (error instanceof ApiError && error.param?.endsWith('reason')) prompt.needsReason = true;
  console.log(oneLine(error.message));
}

async function describeHowItEnded(api: ReviewApi, { id }: Suspension, asked: SuspendedCall): Promise<string> {
  const now = await api.suspension(id).catch(() => undefined);
  const call = now?.calls.find(({ call_id }) => call_id === asked.call_id);
  if (call?.decision && call.decision.by !== 'expiry')
    return `Someone else decided first. ${describeDecision(call)}`;
  if (now?.status === 'pending' && call && !call.decision) return 'Someone else has changed this call.';
  const cause = now && (now.status === 'cancelled' ? ': its run was cancelled' : ': its time ran out');
  return oneLine(`${toolOf(asked)} no longer waits${cause ?? ''}.`);
}
