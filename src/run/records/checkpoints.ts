import { responseIdOf } from '../../protocol/ids.ts';
import { isFinished } from '../../protocol/response.ts';
import { encode, encodeWith } from '../../store/record.ts';
import type { RecordKey, Store, Write } from '../../store/store.ts';
import type { Run } from '../run.ts';
import type { Services } from '../services.ts';
import type { RunState, Secrets } from '../state.ts';
import { responseKey } from './responses.ts';
import { readWhole, Shelf, type Shelved, shelfKey } from './shelf.ts';

export const stateKey = (id: string) => ({ kind: 'run', id });
export const itemLabel = (id: string) => `item:${id}`;

/** The logs that hold pieces of a run's records while it goes on. */
export const sideKeys = (id: string): RecordKey[] => [shelfKey(stateKey(id)), shelfKey(responseKey(id))];

type StateRecord = Omit<RunState, 'secrets'> & { sealed?: string; shelved?: Shelved };

/** The records of a run that goes on: its state and its response. */
export class Checkpoints {
  readonly #run: Run;
  readonly #stateShelf: Shelf;
  readonly #responseShelf: Shelf;

  constructor(run: Run) {
    this.#run = run;
    this.#stateShelf = new Shelf(stateKey(run.id));
    this.#responseShelf = new Shelf(responseKey(run.id));
  }

  /** Each builds on the one before, so none may be left uncommitted while the run goes on. */
  next(): Write[] {
    return [...this.#state(), ...this.#response()];
  }

  /** For the commit that stores the records whole. */
  removeShelves(): Write[] {
    return sideKeys(this.#run.id).map((key) => ({ op: 'delete', ...key }));
  }

  #state(): Write[] {
    const { services, tenant, id, state } = this.#run;
    const { rest, shelved, writes } = this.#stateShelf.take({ history: state.thread.history });
    const thread = { ...state.thread, history: rest.history };
    return [...writes, putState({ services, tenant, id, state: { ...state, thread } }, null, shelved)];
  }

  #response(): Write[] {
    const { response, writer } = this.#run;
    const { output, gateway } = response;
    const { rest, shelved, writes } = this.#responseShelf.take(
      { output, attempts: gateway.attempts, tool_calls: gateway.tool_calls },
      { output: writer.output.settled },
    );
    const json = JSON.stringify({
      ...response,
      output: rest.output,
      gateway: { ...gateway, attempts: rest.attempts, tool_calls: rest.tool_calls },
    });
    return [...writes, putResponse(this.#run, json, null, shelved)];
  }
}

export function putState(
  { services, tenant, id, state: { secrets, ...state } }: Pick<Run, 'services' | 'tenant' | 'id' | 'state'>,
  expiresAt: number | null,
  shelved?: Shelved,
): Write {
  const hasSecrets = Object.values(secrets).some((secret) => secret !== undefined);
  const record: StateRecord = {
    sealed: secrets.unopened ?? (hasSecrets ? services.sealer.seal(tenant, secrets) : undefined),
    shelved,
    ...state,
  };
  return { op: 'put', ...stateKey(id), body: encode(tenant, record), expiresAt };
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
  const { sealed, ...state } = found;
  return { ...state, secrets: { unopened: sealed } };
}

/** Throws `invalid_encrypted_content` when the secret that sealed it is gone. */
export async function readState(
  { store, sealer }: Services,
  tenant: string,
  id: string,
): Promise<RunState | undefined> {
  const state = await readUnopenedState(store, tenant, id);
  if (state?.secrets.unopened) state.secrets = sealer.open<Secrets>(tenant, state.secrets.unopened);
  return state;
}

export function putResponse(
  run: Run,
  responseJson: string,
  expiresAt: number | null,
  shelved?: Shelved,
): Write {
  const { tenant, id, response, requestJson } = run;
  const { thread, lineage } = run.state;
  const { parent, inherited, diverged, itemIds, suspensions } = lineage;
  const fields = {
    shelved,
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
  // Other items are found by their id's own form.
  const carriedOver = diverged ? response.output.filter((item) => responseIdOf(item.id) !== id) : [];
  return {
    op: 'put',
    ...responseKey(id),
    body: encodeWith(tenant, fields, [`"response":${responseJson},"request":`, requestJson]),
    parent,
    labels: [...itemIds, ...carriedOver.map((item) => item.id)].map(itemLabel),
    expiresAt,
  };
}
