import { responseIdOf } from '../../protocol/ids.ts';
import { parseInput } from '../../protocol/parse-items.ts';
import { isFinished } from '../../protocol/response.ts';
import type { Run } from '../../run/run.ts';
import type { RecordKey, Store, Write } from '../../store/store.ts';
import { encode, encodePacked, encodeWith } from '../format.ts';
import { responseKey } from '../response.ts';
import type { RunState } from '../run-state.ts';
import { readWhole, Shelf, type Shelved, shelfKey } from './item-log.ts';
import { inheritedLog, PartsLog, partsKey } from './parts-log.ts';
import { asUnopened, type SealedSecrets, SecretsSealer, sealSecrets } from './sealed-secrets.ts';

export const stateKey = (id: string) => ({ kind: 'run', id });
export const itemLabel = (id: string) => `item:${id}`;

/** The logs that hold pieces of a run's records while it goes on. */
export const sideKeys = (id: string): RecordKey[] => [
  shelfKey(stateKey(id)),
  shelfKey(responseKey(id)),
  partsKey(id),
];

/** A run is packed from its first checkpoint that is larger. Until then, any version can take it over. */
const LARGEST_PLAIN_CHECKPOINT = 32 * 1024;
/** Labels are written anew with their record, so a packed one has only its latest until the run ends. */
const MOST_PACKED_LABELS = 200;

type StateRecord = Omit<RunState, 'secrets'> & SealedSecrets & { shelved?: Shelved };
type Put = Extract<Write, { op: 'put' }>;

/** A way to write a run's checkpoints. */
interface Form {
  shelves: { state: Shelf; response: Shelf };
  packing?: { parts: PartsLog; secrets: SecretsSealer; request: object };
}

/** The records of a run that goes on: its state and its response. */
export class Checkpoints {
  readonly #run: Run;
  #form: Form;

  constructor(run: Run) {
    this.#run = run;
    this.#form = formOf(run, inheritedLog(run.id, run.state.thread, run.response));
  }

  /** Each builds on the one before, so none may be left uncommitted while the run goes on. */
  next(): Write[] {
    const { packing } = this.#form;
    const writes = [...this.#response(), ...this.#state()];
    if (packing) return [...packing.parts.takeWrites(), ...writes];
    if (sizeOf(writes) <= LARGEST_PLAIN_CHECKPOINT) return writes;
    this.#form = formOf(this.#run, new PartsLog(this.#run.id));
    return this.next();
  }

  /** For the commit that stores the records whole. */
  removeShelves(): Write[] {
    return sideKeys(this.#run.id).map((key) => ({ op: 'delete', ...key }));
  }

  /** Packed last, so that its record tells how long the log of parts is. */
  #state(): Write[] {
    const { services, tenant, id, state: whole } = this.#run;
    const { shelves, packing } = this.#form;
    const { rest, shelved, writes } = shelves.state.take({ history: whole.thread.history });
    const state = { ...whole, thread: { ...whole.thread, history: rest.history } };
    if (!packing) return [...writes, putState({ services, tenant, id, state }, null, shelved)];
    const { secrets, ...open } = state;
    const record: StateRecord = { ...packing.secrets.seal(secrets), shelved, ...open };
    const body = packedBody(tenant, record, packing.parts);
    return [...writes, { op: 'put', ...stateKey(id), body, expiresAt: null }];
  }

  #response(): Write[] {
    const run = this.#run;
    const { shelves, packing } = this.#form;
    const { output, gateway } = run.response;
    const { rest, shelved, writes } = shelves.response.take(
      { output, attempts: gateway.attempts, tool_calls: gateway.tool_calls },
      { output: run.writer.output.settled },
    );
    const response = {
      ...run.response,
      output: rest.output,
      gateway: { ...gateway, attempts: rest.attempts, tool_calls: rest.tool_calls },
    };
    if (!packing) return [...writes, putResponse(run, JSON.stringify(response), null, shelved)];
    const record = { shelved, ...lineageFields(run), response, request: packing.request };
    const body = packedBody(run.tenant, record, packing.parts);
    return [...writes, responsePut(run, body, null, itemIdsOf(run).slice(-MOST_PACKED_LABELS))];
  }
}

function formOf({ id, services, tenant, requestJson }: Run, parts: PartsLog | undefined): Form {
  const shelves = { state: new Shelf(stateKey(id), parts), response: new Shelf(responseKey(id), parts) };
  if (!parts) return { shelves };
  // In its parsed form, the input shares its parts with the history.
  const request = parts.pack({ input: parseInput(JSON.parse(requestJson.toString()).input) });
  return { shelves, packing: { parts, request, secrets: new SecretsSealer(services.sealer, tenant) } };
}

function packedBody(tenant: string, record: object, parts: PartsLog): string {
  const packed = parts.pack(record);
  return encodePacked(tenant, { parts: parts.place, ...packed });
}

const sizeOf = (writes: Write[]): number =>
  writes
    .flatMap<Put['body']>((write) =>
      write.op === 'put' ? [write.body] : write.op === 'append' ? write.entries : [],
    )
    .reduce((sum, text) => sum + Buffer.byteLength(text), 0);

export function putState(
  { services, tenant, id, state: { secrets, ...state } }: Pick<Run, 'services' | 'tenant' | 'id' | 'state'>,
  expiresAt: number | null,
  shelved?: Shelved,
): Write {
  const record: StateRecord = { ...sealSecrets(services.sealer, tenant, secrets), shelved, ...state };
  // Secrets in parts cannot be made one token without the secret that sealed them.
  const body = (record.sealedParts ? encodePacked : encode)(tenant, record);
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
  run: Run,
  responseJson: string,
  expiresAt: number | null,
  shelved?: Shelved,
): Write {
  const members = [`"response":${responseJson},"request":`, run.requestJson];
  const body = encodeWith(run.tenant, { shelved, ...lineageFields(run) }, members);
  return responsePut(run, body, expiresAt, itemIdsOf(run));
}

function responsePut(
  { id, state }: Run,
  body: Put['body'],
  expiresAt: number | null,
  itemIds: string[],
): Put {
  const { parent } = state.lineage;
  return { op: 'put', ...responseKey(id), body, parent, labels: itemIds.map(itemLabel), expiresAt };
}

function lineageFields({ response, state: { thread, lineage } }: Run) {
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
function itemIdsOf({ id, response, state: { lineage } }: Run): string[] {
  const carriedOver = lineage.diverged ? response.output.filter((item) => responseIdOf(item.id) !== id) : [];
  return [...lineage.itemIds, ...carriedOver.map((item) => item.id)];
}
