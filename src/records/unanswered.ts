import type { Config } from '../config/schema.ts';
import type { ResponseObject } from '../protocol/response.ts';
import type { Store, Write } from '../store/store.ts';
import { decode, encode, type Versioned } from './format.ts';
import { keepMsOf } from './response.ts';
import type { RunState } from './run-state.ts';

/* The mark of a run whose client has not had its answer. A retry finds it by the digest of its request. */

const KIND = 'unanswered';
/** The SDKs give a silent connection ten minutes. */
const RETRY_WINDOW_MS = 15 * 60_000;
/** Until the run's ending shortens it. An earlier version, should that end the run, leaves it as it is. */
const WHILE_RUNNING_MS = 24 * 3_600_000;
const MOST_ALIKE = 100;

interface Unanswered {
  key: RunState['caller'];
  /** The highest count of a retry that has joined it. */
  retries: number;
  holdMs: number;
}

export type StoredUnanswered = Versioned<Unanswered> & { id: string };

export const unansweredKey = (id: string) => ({ kind: KIND, id });

/** How long after its response has ended a run can be joined. */
export const retryWindowOf = (
  services: { config: Config },
  response: Pick<ResponseObject, 'store'>,
): number => Math.min(RETRY_WINDOW_MS, keepMsOf(services, response));

export function putUnanswered(
  tenant: string,
  digest: string,
  { id, value, revision }: StoredUnanswered,
  expiresAt: number,
): Write {
  return {
    op: 'put',
    ...unansweredKey(id),
    body: encode(tenant, value),
    labels: [digest],
    ifRevision: revision,
    expiresAt,
  };
}

export const whileRunning = (now: number) => now + WHILE_RUNNING_MS;

/** Newest first. */
export async function listUnanswered(
  store: Store,
  tenant: string,
  digest: string,
): Promise<StoredUnanswered[]> {
  const records = await store.list(tenant, {
    kind: KIND,
    labels: [digest],
    order: 'desc',
    limit: MOST_ALIKE,
  });
  return records.map((record) => ({ id: record.id, ...decode<Unanswered>(record) }));
}
