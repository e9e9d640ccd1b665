import { openCallIds } from '../history/call-results.ts';
import { instructionsIn, isTrigger, summaryMessage } from '../history/context-window/summary.ts';
import { unanswered } from '../history/context-window/threshold.ts';
import { textOf } from '../protocol/content.ts';
import { GatewayError } from '../protocol/errors.ts';
import type { CompactionItem, HistoryItem, Item } from '../protocol/items.ts';
import type { SealedContent } from '../records/response.ts';
import type { Thread } from '../records/run-state.ts';
import type { FinishReason } from '../routing/provider.ts';
import type { Ending } from './run.ts';
import type { Scope } from './scope.ts';

/** Writes one `compaction` item, which holds what the model said. It ends the response if a trigger asked for it. */
export function writeCompaction(
  { run, thread }: Scope,
  said: HistoryItem[],
  finish: FinishReason,
): Ending | undefined {
  const parts = said.flatMap((item) => (item.type === 'message' ? item.content : []));
  const text = textOf(parts.filter((part) => part.type === 'output_text')).trim();
  if (text === '' || finish !== 'stop') {
    const cause = finish === 'stop' ? 'wrote no summary' : `did not finish its summary (${finish})`;
    const message = `The model ${cause}, so nothing was compacted. Try again, or with another model.`;
    return { type: 'failed', error: new GatewayError('upstream_error', message) };
  }
  const { history } = thread;
  const last = history.at(-1);
  const wasAsked = isTrigger(last);
  // With a trigger of its own, the item supersedes what a client leaves before it.
  const added: HistoryItem[] = wasAsked
    ? [summaryMessage(text)]
    : [{ type: 'compaction_trigger' }, summaryMessage(text), ...unanswered(history)];
  const standsAlone = !wasAsked || (last && 'keep_instructions' in last);
  const content: SealedContent = {
    items: [...(standsAlone ? setUpOf(thread) : []), ...added, ...openCallsIn(history)],
  };
  const encrypted_content = run.services.sealer.seal(run.tenant, content);
  history.push(...added);
  run.writer.output.add<CompactionItem>({ type: 'compaction', encrypted_content }).done();
  if (wasAsked) return { type: 'completed' };
  run.writer.events.flush();
  return undefined;
}

/** A server call that still waits must outlast the summary, for a later turn to supersede it. */
function openCallsIn(history: HistoryItem[]): Item[] {
  const open = openCallIds(history);
  return history.filter((item) => item.type === 'function_call' && open.includes(item.call_id));
}

/** What a summary cannot stand in for. */
const setUpOf = ({ history, addedTools }: Thread): Item[] => [
  ...instructionsIn(history),
  { type: 'additional_tools', tools: addedTools },
];
