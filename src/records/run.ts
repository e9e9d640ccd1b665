import type { Sealer } from '../access/sealer.ts';
import { responseIdOf } from '../protocol/ids.ts';
import { isFinished, type ResponseObject } from '../protocol/response.ts';
import type { Put, Store, Write } from '../store/store.ts';
import { type ItemLogPlace, readWhole } from './checkpoints/item-log.ts';
import { asUnopened, type SealedSecrets, sealSecrets } from './checkpoints/sealed-secrets.ts';
import {
  DEMANDING_FORMAT,
  DIRECT_FORMAT,
  encode,
  encodeWith,
  FORMAT,
  PACKED_FORMAT,
  PAUSED_FORMAT,
  recordKind,
} from './format.ts';
import type { Milestone } from './milestones.ts';
import { responseKey } from './response.ts';
import { openCalls, type RunState } from './run-state.ts';

/* A run in the store is two records: its state, while it can go on, and its response. A third may name its successor. */

export const stateKey = (id: string) => ({ kind: 'run', id });
export const itemLabel = (id: string) => `item:${id}`;

/** What there is to store of a run. */
export interface RunData {
  tenant: string;
  id: string;
  state: RunState;
  response: ResponseObject;
  milestones: Milestone[];
  /** The request as it is stored. */
  requestJson: Buffer | string;
}

export type StateRecord = Omit<RunState, 'secrets'> & SealedSecrets & { shelved?: ItemLogPlace };

/** The oldest format whose readers would not misread this state, which is `least` or a later one. */
export function formatOfState({ direct, thread }: StateRecord, least: number): number {
  if (openCalls(thread).some(({ call }) => call.paused)) return PAUSED_FORMAT;
  if (direct) return DIRECT_FORMAT;
  return thread.calls.some(({ withheld }) => withheld) ? DEMANDING_FORMAT : least;
}

export function putState(
  sealer: Sealer,
  { tenant, id, state: { secrets, ...state } }: Pick<RunData, 'tenant' | 'id' | 'state'>,
  expiresAt: number | null,
  shelved?: ItemLogPlace,
): Write {
  const record: StateRecord = { ...sealSecrets(sealer, tenant, secrets), shelved, ...state };
  // Secrets in parts cannot be made one token without the secret that sealed them.
  const body = encode(tenant, record, formatOfState(record, record.sealedParts ? PACKED_FORMAT : FORMAT));
  return { op: 'put', ...stateKey(id), body, expiresAt };
}

/** A state that can be ended, but not run. */
export async function readUnopenedState(
  store: Store,
  tenant: string,
  id: string,
): Promise<RunState | undefined> {
  const found = await readWhole<StateRecord>(store, tenant, stateKey(id), ({ thread }, join) => {
    thread.history = join('history', thread.history);
  });
  if (!found) return undefined;
  const { sealed, sealedParts, ...state } = found;
  return { ...state, secrets: asUnopened({ sealed, sealedParts }) };
}

export function putResponse(
  run: RunData,
  responseJson: string,
  expiresAt: number | null,
  shelved?: ItemLogPlace,
  milestones = run.milestones,
): Write {
  const members = `"response":${responseJson},"request":`;
  const body = encodeWith(
    run.tenant,
    { shelved, milestones, ...lineageFields(run) },
    members,
    run.requestJson,
  );
  return responsePut(run, body, expiresAt, itemIdsOf(run));
}

export function responsePut(
  { id, state }: RunData,
  body: Put['body'],
  expiresAt: number | null,
  itemIds: string[],
): Put {
  const { parent } = state.lineage;
  return { op: 'put', ...responseKey(id), body, parent, labels: itemIds.map(itemLabel), expiresAt };
}

export function lineageFields({ response, state: { thread, lineage } }: RunData) {
  const { inherited, diverged, suspensions } = lineage;
  return {
    suspensions: suspensions.length > 0 ? suspensions : undefined,
    conversationLength: inherited.history + inherited.tools > 0 ? lineage.conversationLength : undefined,
    transcript:
      diverged && isFinished(response)
        ? {
            history: thread.history.slice(inherited.history),
            tools: thread.addedTools.slice(inherited.tools),
          }
        : undefined,
  };
}

/** Other items are found by their id's own form. */
export function itemIdsOf({ id, response, state: { lineage } }: RunData): string[] {
  const carriedOver = lineage.diverged ? response.output.filter((item) => responseIdOf(item.id) !== id) : [];
  return [...lineage.itemIds, ...carriedOver.map((item) => item.id)];
}

const successors = recordKind<{ id: string }>('successor');

/** The writes by which `next` becomes the one successor of a response that stopped. */
export function succeedWrites(tenant: string, stoppedId: string, next: string, expiresAt: number): Write[] {
  return [
    successors.put(tenant, stoppedId, { id: next }, { ifRevision: 0, expiresAt }),
    { op: 'delete', ...stateKey(stoppedId) },
  ];
}

export async function readSuccessor(store: Store, tenant: string, id: string): Promise<string | undefined> {
  return (await successors.read(store, tenant, id))?.value.id;
}
