import { countingReads } from '../../access/count-reads.ts';
import type { Caller } from '../../access/keyring.ts';
import type { Claim } from '../../access/load.ts';
import { requireSay } from '../../approvals/decide.ts';
import { readSuccessor } from '../../records/run.ts';
import { wins } from '../../run/journal.ts';
import { launch } from '../../run/launch.ts';
import type { Engine, Needs } from '../../run/services.ts';
import { loadRun } from '../../run/stored/load.ts';
import { type Amend, newSuccessor, requireLastTurn, successionWrites } from '../../run/stored/successor.ts';

/** Goes on from a failed response's last checkpoint, once. Gives the successor's id; nothing if there is no checkpoint. */
export async function resumeAfterFailure(
  services: Engine & Needs<'keyring'>,
  by: Caller,
  id: string,
  { amend, claim }: { amend: Amend; claim: Claim | undefined },
): Promise<string | undefined> {
  const storedRun = await loadRun(countingReads(services, claim), by.tenant, id);
  if (storedRun) {
    requireSay(by, storedRun.caller.name);
    await requireLastTurn(services.store, storedRun, id);
    const { run, obstacle } = await newSuccessor(services, storedRun, { previousId: id, amend });
    if (obstacle) throw obstacle;
    if (await wins(launch(run, successionWrites(id, run)))) return run.id;
  }
  return readSuccessor(services.store, by.tenant, id);
}
