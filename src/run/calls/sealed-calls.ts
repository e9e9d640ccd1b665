import { modelOutputOf } from '../../history/call-results.ts';
import type { HistoryItem, ReasoningItem } from '../../protocol/items.ts';
import type { SealedContent } from '../../records/response.ts';
import { type Call, callItemOf } from '../../records/run-state.ts';
import type { Run } from '../run.ts';

export function resultItem(call: Call): HistoryItem[] {
  return call.result
    ? [{ type: 'function_call_output', call_id: call.id, output: modelOutputOf(call, call.result) }]
    : [];
}

/** Adds an item that holds these calls, with the results that they have, for a history that comes back. */
export function writeSealedCalls(run: Run, calls: Call[], endsTurn: boolean): void {
  writeSealed(run, { items: [...calls.map(callItemOf), ...calls.flatMap(resultItem)], endsTurn });
}

export function writeSealed({ services, tenant, writer }: Run, content: SealedContent): void {
  const encrypted_content = services.sealer.seal(tenant, content);
  writer.open();
  writer.output.add<ReasoningItem>({ type: 'reasoning', summary: [], encrypted_content }).done();
}
