import { readResponse, responseKey } from '../../records/response.ts';
import { putSummary, responseSummaries } from '../../records/response-summary.ts';
import type { Needs } from '../../run/services.ts';
import type { Piece } from '../../store/walk.ts';
import { readLeg } from './read-run.ts';

interface Counts {
  seen: number;
  listed: number;
  removed: number;
}

/** Makes the list agree with the responses that an earlier version stored, ended or deleted. Gateways may be running. */
export async function indexResponses(
  services: Needs<'clock' | 'store'>,
  onProgress: (counts: Counts) => void,
): Promise<Counts> {
  const { store } = services;
  const counts: Counts = { seen: 0, listed: 0, removed: 0 };

  async function visit(piece: Piece): Promise<void> {
    const { tenant, kind, id } = piece;
    if (piece.type !== 'record') return;
    if (kind === responseKey(id).kind) {
      counts.seen++;
      if (!(await list(services, piece))) return;
      counts.listed++;
    } else if (kind !== responseSummaries.key(id).kind) return;
    // Also for one just written, whose response may have been deleted meanwhile.
    if (await store.read(tenant, responseKey(id))) return;
    await store.commit(tenant, [responseSummaries.remove(id)]);
    counts.removed++;
  }

  for await (const { pieces } of store.walk()) {
    await Promise.all(pieces.map(visit));
    onProgress(counts);
  }
  return counts;
}

/** False if there was nothing to write, or if a gateway has written the response since. */
async function list(
  services: Needs<'clock' | 'store'>,
  { tenant, id, revision, expiresAt }: Piece & { type: 'record' },
): Promise<boolean> {
  const { store } = services;
  // In this order, so that a commit of both that comes between the reads is noticed.
  const stored = await responseSummaries.read(store, tenant, id);
  const found = await store.read(tenant, responseKey(id));
  const record = found?.revision === revision && (await readResponse(store, tenant, id, found));
  if (!record) return false;
  // The end of a suspension changes only its response's lifetime.
  if (stored?.value.status === record.response.status && !record.response.suspension) return false;
  const summary = (await readLeg(services, tenant, id, record)).kept?.summary;
  if (!summary) return false;
  return store.commit(tenant, [putSummary(tenant, id, summary, expiresAt, stored?.revision ?? 0)]);
}
