import { ApiError, type ReviewApi } from '../../../client/review/api.ts';
import { requireUnedited } from '../../../client/review/revisions.ts';
import { coveredIn, whyLeftOut } from '../../../client/review/several.ts';
import { toolOf, waitingIn } from '../../../client/review/wording.ts';
import type { ReviewedCall } from '../../../src/protocol/review.ts';
import type { Suspension } from '../../../src/protocol/suspension.ts';
import { soleSuspensionOf, withGateway } from './connect.ts';
import { describeCall, describeDecision, describeHead, oneLine } from './describe.ts';
import { type Filters, limitOf, queryOf } from './filters.ts';
import { Terminal } from './terminal.ts';

type Options = Filters & { reason?: string; yes?: boolean };

interface Covered {
  suspension: Suspension;
  calls: ReviewedCall[];
}

/** Prints all that the decision covers, asks, and then decides just that, at the revisions that it printed. */
export function decideSeveral(
  approved: boolean,
  ids: string[],
  { reason, yes, ...filters }: Options,
): Promise<void> {
  return withGateway(async (api) => {
    if (ids.length > 0 && Object.keys(filters).length > 0) throw new Error('Give either ids or filters.');
    if (yes && ids.length === 0)
      throw new Error('--yes needs ids, so that it covers nothing that arrived unseen.');
    if (!yes && !(process.stdin.isTTY && process.stdout.isTTY))
      throw new Error('This asks before it decides, and needs a terminal. In a script, give ids and --yes.');

    const found =
      ids.length > 0
        ? await named(api, ids)
        : await api.suspensions(
            queryOf({ ...filters, status: 'pending', decidable: true }),
            limitOf(filters),
          );
    const covered = found
      .map((suspension) => show(suspension, approved, yes))
      .filter(({ calls }) => calls.length > 0);
    const calls = covered.flatMap((each) => each.calls);
    const leftOut = found.flatMap(waitingIn).length - calls.length;
    if (ids.length > 0 && (leftOut > 0 || covered.length < found.length)) process.exitCode = 1;
    if (calls.length === 0) return console.log('There is nothing to decide.');
    if (!reason?.trim() && calls.some((call) => call.require_reason))
      throw new Error('A rule requires a reason, so nothing was decided. Give one with --reason.');
    if (!yes && !(await confirm(`${approved ? 'Approve' : 'Reject'} these ${calls.length}?`)))
      return console.log('Nothing was decided.');
    for (const each of covered) await decide(api, each, { approved, reason });
  });
}

async function named(api: ReviewApi, ids: string[]): Promise<Suspension[]> {
  const found = new Map<string, Suspension>();
  for (const id of ids) {
    const suspension = await soleSuspensionOf(api, id);
    found.set(suspension.id, suspension);
  }
  return [...found.values()];
}

/** With `isUnasked`, nobody reads this before the decision, so an edit may not have been seen. */
function show(suspension: Suspension, approves: boolean, isUnasked = false): Covered {
  const isUnseen = (call: ReviewedCall) => isUnasked && approves && Boolean(call.revision);
  const calls = coveredIn(suspension, approves).filter((call) => !isUnseen(call));
  const leftOut = waitingIn(suspension)
    .filter((call) => !calls.includes(call))
    .map((call) =>
      oneLine(`Left out: ${toolOf(call)}. ${whyLeftOut(call, approves) ?? 'It has been edited.'}`),
    );
  console.log(`${[describeHead(suspension), ...calls.map(describeCall), ...leftOut].join('\n')}\n`);
  return { suspension, calls };
}

async function confirm(question: string): Promise<boolean> {
  const quit = new AbortController();
  const terminal = new Terminal(() => quit.abort());
  return terminal
    .confirm(question, quit.signal)
    .catch(() => false)
    .finally(() => terminal.close());
}

async function decide(
  api: ReviewApi,
  { suspension, calls }: Covered,
  verdict: { approved: boolean; reason?: string },
) {
  try {
    if (!verdict.approved) requireUnedited(suspension, await api.suspension(suspension.id));
    const after = await api.decide(
      suspension,
      calls.map(({ call_id }) => ({ call_id, ...verdict })),
    );
    for (const call of after.calls.filter(({ call_id }) => calls.some((each) => each.call_id === call_id)))
      console.log(`${suspension.id} ${oneLine(toolOf(call))}: ${describeDecision(call)}`);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    console.log(`${suspension.id} ${oneLine(error.message)}`);
    process.exitCode = 1;
  }
}
