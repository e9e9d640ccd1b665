import { toSeconds } from '../../protocol/clock.ts';
import { timeOf } from '../../protocol/ids.ts';
import { isFinished } from '../../protocol/response.ts';
import type { ResponseSummary } from '../../protocol/runs.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import { isDeadEnd } from '../../records/response.ts';
import type { SummaryRecord } from '../../records/response-summary.ts';

/** A summary as it is shown. `suspension` is the one that it names, as that stands now. */
export function toSummary(id: string, record: SummaryRecord, suspension?: Suspension): ResponseSummary {
  const isCancelled = suspension && isFinished(record) && isDeadEnd(suspension);
  return {
    id,
    object: 'response.summary',
    created_at: toSeconds(timeOf(id)),
    status: isCancelled ? 'cancelled' : record.status,
    cause: (isCancelled ? suspension.ended?.reason : record.cause) ?? null,
    key: record.key ?? null,
    requested_model: record.requested_model ?? null,
    model: record.model || null,
    session_id: record.session_id ?? null,
    duration_ms: record.duration_ms ?? null,
    steps: record.steps,
    input_tokens: record.input_tokens,
    output_tokens: record.output_tokens,
    cost_usd: record.cost_usd,
    continues: record.continues ?? null,
    suspension: suspension
      ? { id: suspension.id, status: suspension.status, resumed_by: suspension.resumed_by }
      : null,
  };
}
