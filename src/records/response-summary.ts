import { timeOf } from '../protocol/ids.ts';
import { isFinished, type ResponseObject } from '../protocol/response.ts';
import { EVERY, indexKind } from '../store/index-kind.ts';
import type { Write } from '../store/store.ts';
import { recordKind } from './format.ts';
import { isRetrievable } from './response.ts';
import type { RunState } from './run-state.ts';

/** A response's row in the list of runs, under its id. It is written with the response, and lasts as long. */
export interface SummaryRecord {
  status: ResponseObject['status'];
  cause?: string;
  key?: string;
  requested_model?: string;
  model: string;
  session_id?: string;
  duration_ms?: number;
  steps: number;
  input_tokens: number;
  output_tokens: number;
  cost_usd: number | null;
  continues?: string;
  suspension_id?: string;
}

export const responseSummaries = recordKind<SummaryRecord>(indexKind('response'));

/** The narrowest is last. Only what is rare has one of its own, as each costs a write. */
export function labelsFor({ status, session_id }: Partial<SummaryRecord>): string[] {
  const labels = [EVERY];
  if (status !== undefined && status !== 'completed') labels.push(`status:${status}`);
  if (session_id !== undefined) labels.push(`session:${session_id}`);
  return labels;
}

/** As much as the response itself tells. */
export function summaryOf(response: ResponseObject): SummaryRecord {
  const { status, error, incomplete_details, model, usage, gateway, suspension } = response;
  return {
    status,
    cause: error?.code ?? incomplete_details?.reason,
    key: suspension?.requested_by,
    requested_model: undefined,
    model,
    session_id: suspension?.session_id ?? undefined,
    duration_ms: undefined,
    steps: gateway.steps,
    input_tokens: usage?.input_tokens ?? 0,
    output_tokens: usage?.output_tokens ?? 0,
    cost_usd: gateway.cost_usd,
    continues: undefined,
    suspension_id: suspension?.id,
  };
}

export function putSummary(
  tenant: string,
  id: string,
  summary: SummaryRecord,
  expiresAt: number | null,
  ifRevision?: number,
): Write {
  const labels = labelsFor(summary);
  // It counts as cancelled if its suspension ends without a successor, which does not write it again.
  if (summary.suspension_id && summary.status !== 'cancelled') labels.push('status:cancelled');
  return responseSummaries.put(tenant, id, summary, { labels, expiresAt, ifRevision });
}

/** What belongs in a commit that stores a run's response. `endedAt` is given by the last. */
export function listingWrites(
  run: { tenant: string; response: ResponseObject; state: RunState },
  expiresAt: number | null,
  endedAt?: number,
): Write[] {
  const { tenant, response, state } = run;
  if (!isRetrievable(run)) return [];
  const { settings } = state.thread;
  const summary = summaryOf(response);
  summary.key = state.caller.name;
  summary.requested_model = settings.model ?? settings.models?.[0];
  summary.session_id = settings.session_id;
  summary.continues = state.lineage.continues;
  if (endedAt !== undefined && isFinished(response))
    summary.duration_ms = Math.max(0, Math.round(endedAt - timeOf(response.id)));
  return [putSummary(tenant, response.id, summary, expiresAt)];
}
