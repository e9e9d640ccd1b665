import { failed, neverAnswered, outcomeUnknown } from '../../history/call-results.ts';
import type { HistoryItem, ToolOutput } from '../../protocol/items.ts';
import type { JsonObject } from '../../protocol/json.ts';
import type { ResponseObject } from '../../protocol/response.ts';
import { hadBegun } from '../../protocol/suspension.ts';

export interface ResultOfCall {
  /** What a model would be told: the result, then any messages that came with the decision. */
  told: ToolOutput[];
  structure?: JsonObject;
  isError: boolean;
}

const asError = (output: ToolOutput): ResultOfCall => ({ told: [output], isError: true });

export const FORGOTTEN = asError(
  failed(
    'The same call was made before, and its record has been deleted or has expired. It may have taken effect.',
  ).output,
);

/** The result of a run's one call, from the response that ended the run and what that added to the history. */
export function resultOfCall(
  { gateway, suspension, error }: ResponseObject,
  history: HistoryItem[],
): ResultOfCall {
  const report = gateway.tool_calls.findLast(({ agent }) => !agent);
  if (report) {
    const at = history.findLastIndex(
      (item) => item.type === 'function_call_output' && item.call_id === report.call_id,
    );
    // A tool may have replaced the history.
    const told = at === -1 ? [report.error ?? report.output ?? ''] : history.slice(at).flatMap(wordsOf);
    return { told, structure: report.structured_content, isError: report.status !== 'completed' };
  }
  if (!suspension?.ended) return asError(outcomeUnknown(error?.message ?? 'It was cancelled.').output);
  // A sub-agent may have done much before it asked.
  const mayHaveRun = suspension.calls.some((call) => hadBegun(call) || call.agent);
  return asError(neverAnswered(suspension.ended, mayHaveRun));
}

function wordsOf(item: HistoryItem): ToolOutput[] {
  if (item.type === 'function_call_output') return [item.output];
  return item.type === 'message' ? [item.content] : [];
}
