import type { Sealer } from '../../access/sealer.ts';
import { parseInput } from '../../protocol/parse-items.ts';
import type { Put, RecordKey, Write } from '../../store/store.ts';
import { encode, PACKED_FORMAT } from '../format.ts';
import { responseKey } from '../response.ts';
import { listingWrites } from '../response-summary.ts';
import {
  formatOfState,
  itemIdsOf,
  lineageFields,
  putResponse,
  putState,
  type RunData,
  responsePut,
  type StateRecord,
  stateKey,
} from '../run.ts';
import { ItemLog, itemLogKey } from './item-log.ts';
import { inheritedLog, PartsLog, partsKey } from './parts-log.ts';
import { SecretsSealer } from './sealed-secrets.ts';

/** The logs that hold pieces of a run's records while it goes on. */
export const sideKeys = (id: string): RecordKey[] => [
  itemLogKey(stateKey(id)),
  itemLogKey(responseKey(id)),
  partsKey(id),
];

/** A run is packed from its first checkpoint that is larger. Until then, any version can take it over. */
const LARGEST_PLAIN_CHECKPOINT = 32 * 1024;
/** Labels are written anew with their record, so a packed one has only its latest until the run ends. */
const MOST_PACKED_LABELS = 200;

/** A way to write a run's checkpoints. */
interface Form {
  logs: { state: ItemLog; response: ItemLog };
  packing?: { parts: PartsLog; secrets: SecretsSealer; request: object };
}

/** The records of a run that goes on: its state and its response. */
export class Checkpoints {
  readonly #run: RunData;
  readonly #sealer: Sealer;
  #form: Form;

  constructor(run: RunData, sealer: Sealer) {
    this.#run = run;
    this.#sealer = sealer;
    this.#form = formOf(run, sealer, inheritedLog(run.id, run.state.thread, run.response));
  }

  /**
   * Each builds on the one before, so none may be left uncommitted while the run goes on.
   * The first `finished` items of the output will not change any more.
   */
  next(finished: number): Write[] {
    const { packing } = this.#form;
    const writes = [...this.#response(finished), ...this.#state(), ...listingWrites(this.#run, null)];
    if (packing) return [...packing.parts.takeWrites(), ...writes];
    if (sizeOf(writes) <= LARGEST_PLAIN_CHECKPOINT) return writes;
    this.#form = formOf(this.#run, this.#sealer, new PartsLog(this.#run.id));
    return this.next(finished);
  }

  /** For the commit that stores the records whole. */
  removeLogs(): Write[] {
    return sideKeys(this.#run.id).map((key) => ({ op: 'delete', ...key }));
  }

  /** Packed last, so that its record tells how long the log of parts is. */
  #state(): Write[] {
    const { tenant, id, state: whole } = this.#run;
    const { logs, packing } = this.#form;
    const { rest, shelved, writes } = logs.state.take({ history: whole.thread.history });
    const state = { ...whole, thread: { ...whole.thread, history: rest.history } };
    if (!packing) return [...writes, putState(this.#sealer, { tenant, id, state }, null, shelved)];
    const { secrets, ...open } = state;
    const record: StateRecord = { ...packing.secrets.seal(secrets), shelved, ...open };
    const body = packedBody(tenant, record, packing.parts, formatOfState(record, PACKED_FORMAT));
    return [...writes, { op: 'put', ...stateKey(id), body, expiresAt: null }];
  }

  #response(finished: number): Write[] {
    const run = this.#run;
    const { logs, packing } = this.#form;
    const { output, gateway } = run.response;
    const { rest, shelved, writes } = logs.response.take(
      { output, attempts: gateway.attempts, tool_calls: gateway.tool_calls, milestones: run.milestones },
      { output: finished },
    );
    const response = {
      ...run.response,
      output: rest.output,
      gateway: { ...gateway, attempts: rest.attempts, tool_calls: rest.tool_calls },
    };
    const { milestones } = rest;
    if (!packing) return [...writes, putResponse(run, JSON.stringify(response), null, shelved, milestones)];
    const record = { shelved, milestones, ...lineageFields(run), response, request: packing.request };
    const body = packedBody(run.tenant, record, packing.parts);
    return [...writes, responsePut(run, body, null, itemIdsOf(run).slice(-MOST_PACKED_LABELS))];
  }
}

function formOf({ id, tenant, requestJson }: RunData, sealer: Sealer, parts: PartsLog | undefined): Form {
  const logs = { state: new ItemLog(stateKey(id), parts), response: new ItemLog(responseKey(id), parts) };
  if (!parts) return { logs };
  // In its parsed form, the input shares its parts with the history.
  const request = parts.pack({ input: parseInput(JSON.parse(requestJson.toString()).input) });
  return { logs, packing: { parts, request, secrets: new SecretsSealer(sealer, tenant) } };
}

function packedBody(tenant: string, record: object, parts: PartsLog, format = PACKED_FORMAT): string {
  const packed = parts.pack(record);
  return encode(tenant, { parts: parts.place, ...packed }, format);
}

const sizeOf = (writes: Write[]): number =>
  writes
    .flatMap<Put['body']>((write) =>
      write.op === 'put' ? [write.body] : write.op === 'append' ? write.entries : [],
    )
    .reduce((sum, text) => sum + Buffer.byteLength(text), 0);
