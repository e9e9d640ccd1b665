import { countingReads } from '../../access/count-reads.ts';
import type { Caller } from '../../access/keyring.ts';
import type { Claim } from '../../access/load.ts';
import { hasCode } from '../../protocol/errors.ts';
import { openSecrets } from '../../records/checkpoints/sealed-secrets.ts';
import { readUnopenedState } from '../../records/run.ts';
import type { RunState } from '../../records/run-state.ts';
import type { Needs } from '../services.ts';

/** A stored run, and the caller whose it is, with the rights that the key has now. */
export interface StoredRun {
  id: string;
  state: RunState;
  caller: Caller;
  /** Set if this instance lacks the key or the secret. Then the run can be stored or ended here, but not run. */
  lacks?: string;
}

export async function loadRun(
  services: Needs<'keyring' | 'sealer' | 'store'>,
  tenant: string,
  id: string,
  claim?: Claim,
): Promise<StoredRun | undefined> {
  const { store, sealer, keyring } = countingReads(services, claim);
  const state = await readUnopenedState(store, tenant, id);
  if (!state) return undefined;
  const caller = await keyring.successorOf({ ...state.caller, tenant });
  if (!caller?.roles.includes('caller')) {
    const lacks = `The caller's key '${state.caller.name}' has gone, or is no longer a caller.`;
    return { id, state, caller: { ...state.caller, tenant, roles: [], toolsets: [] }, lacks };
  }
  state.caller = { name: caller.name, fingerprint: caller.fingerprint };
  try {
    state.secrets = openSecrets(sealer, tenant, state.secrets);
    return { id, state, caller };
  } catch (error) {
    if (!hasCode(error, 'invalid_encrypted_content')) throw error;
    return {
      id,
      state,
      caller,
      lacks: "The gateway's secret has changed, and the old one is not in its list.",
    };
  }
}
