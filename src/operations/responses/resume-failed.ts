import { weighed } from '../../access/count-reads.ts';
import type { Caller } from '../../access/keyring.ts';
import type { Claim } from '../../access/load.ts';
import { requireSay } from '../../approvals/decide.ts';
import { stateKey } from '../../records/checkpoints/checkpoints.ts';
import { encode, readRecord } from '../../records/format.ts';
import { keepMsOf } from '../../records/response.ts';
import { wins } from '../../run/journal.ts';
import { launch } from '../../run/launch.ts';
import type { Run } from '../../run/run.ts';
import type { Services } from '../../run/services.ts';
import { loadPaused } from '../../run/stored/load.ts';
import { type Amend, newSuccessor } from '../../run/stored/successor.ts';
import type { Store, Write } from '../../store/store.ts';

const successorKey = (id: string) => ({ kind: 'successor', id });

/** The writes by which a run becomes the one successor of a response that stopped. */
export function succeedWrites({ services, tenant, id, response }: Run, stoppedId: string): Write[] {
  const expiresAt = services.clock.now() + keepMsOf(services, response);
  return [
    { op: 'put', ...successorKey(stoppedId), body: encode(tenant, { id }), ifRevision: 0, expiresAt },
    { op: 'delete', ...stateKey(stoppedId) },
  ];
}

export async function successorOf(store: Store, tenant: string, id: string): Promise<string | undefined> {
  return (await readRecord<{ id: string }>(store, tenant, successorKey(id)))?.value.id;
}

/** Goes on from a failed response's last checkpoint, once. Gives the successor's id; nothing if there is no checkpoint. */
export async function resumeAfterFailure(
  services: Services,
  by: Caller,
  id: string,
  { amend, claim }: { amend: Amend; claim: Claim | undefined },
): Promise<string | undefined> {
  const paused = await loadPaused(weighed(services, claim), by.tenant, id);
  if (paused) {
    requireSay(by, paused.caller.name);
    const { run, obstacle } = await newSuccessor(services, paused, { previousId: id, amend });
    if (obstacle) throw obstacle;
    if (await wins(launch(run, succeedWrites(run, id)))) return run.id;
  }
  return successorOf(services.store, by.tenant, id);
}
