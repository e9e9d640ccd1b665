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
  /** Takes the calls out of the response again, should it not be stored. */
  undo(): void;
}

/** Puts the cleared calls into the response, in the model's order. */
export function releaseCalls(run: Run): Release {
  const { response, writer, state } = run;
  const { thread } = state;
  const before = response.output.length;
  const writes: Write[] = [];
  const frames = writer.events.silently(() => {
    for (const call of thread.calls.splice(0)) {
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
  thread.history.push(...(response.output.slice(before) as HistoryItem[]), ...thread.queued.splice(0));
  return { frames, writes, undo: () => response.output.splice(before) };
}
