import type { Frame } from '../../output/events.ts';
import { writeWhole } from '../../output/replay.ts';
import type { HistoryItem } from '../../protocol/items.ts';
import type { Thread } from '../../records/run-state.ts';
import type { Write } from '../../store/store.ts';
import { withArguments } from '../../tools/client/call-arguments.ts';
import { auditCall } from '../calls/call-events.ts';
import { namesOf, note } from '../milestones.ts';
import type { Run } from '../run.ts';
import { grantWrites } from './grants.ts';

/*
 * Withheld calls are released by the commit that ends their response, with their audit entries and grants.
 * So a crash leaves them either unseen or in a finished response, which every later reader gets as it is.
 */

/** Once calls have been settled: whether all that is left of them is to give them to the caller. */
export const areAllCleared = ({ calls }: Thread): boolean =>
  calls.every(({ withheld, question }) => withheld && !question);

export interface Release {
  /** The calls' events, to be sent only once `writes` and the response are stored. */
  frames: Frame[];
  writes: Write[];
  /** Withholds the calls again, should the response not be stored, so that another instance can release them. */
  undo(): void;
}

/** Puts the cleared calls into the response, in the model's order. */
export function releaseCalls(run: Run): Release {
  const { response, writer, state } = run;
  const { thread } = state;
  const before = response.output.length;
  const { calls, history, queued } = thread;
  const noted = run.milestones.length;
  const writes: Write[] = [];
  const frames = writer.events.silently(() => {
    for (const call of calls) {
      if (!call.withheld) continue;
      const { item, rule, grantId: grant_id } = call.withheld;
      writeWhole(writer.output, withArguments(item, call.arguments));
      const outcome = grant_id && 'remembered';
      auditCall(run, call, { type: 'call.released', rule, outcome, grant_id, arguments: call.arguments });
      note(run, { type: 'released', ...namesOf(call), rule, remembered: grant_id ? true : undefined });
      writes.push(...grantWrites(run, call));
    }
  });
  // Whoever reads the history puts each in the place that was kept for it.
  const released = response.output.slice(before) as HistoryItem[];
  Object.assign(thread, { calls: [], history: [...history, ...released, ...queued], queued: [] });

  function undo(): void {
    response.output.splice(before);
    run.milestones.splice(noted);
    Object.assign(thread, { calls, history, queued });
  }
  return { frames, writes, undo };
}
