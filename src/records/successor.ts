import type { Store, Write } from '../store/store.ts';
import { encode, readRecord } from './format.ts';
import { stateKey } from './run.ts';

const successorKey = (id: string) => ({ kind: 'successor', id });

/** The writes by which `next` becomes the one successor of a response that stopped. */
export function succeedWrites(tenant: string, stoppedId: string, next: string, expiresAt: number): Write[] {
  return [
    { op: 'put', ...successorKey(stoppedId), body: encode(tenant, { id: next }), ifRevision: 0, expiresAt },
    { op: 'delete', ...stateKey(stoppedId) },
  ];
}

export async function readSuccessor(store: Store, tenant: string, id: string): Promise<string | undefined> {
  return (await readRecord<{ id: string }>(store, tenant, successorKey(id)))?.value.id;
}
