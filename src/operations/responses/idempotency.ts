import type { Caller } from '../../access/keyring.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { CreateRequest } from '../../protocol/request.ts';
import type { ResponseObject } from '../../protocol/response.ts';
import { invalid } from '../../protocol/validate.ts';
import { begunMarks, bindingId, bindings, fingerprintOf } from '../../records/idempotency.ts';
import { keepMsOf, readResponse } from '../../records/response.ts';
import type { Answer, Client } from '../../run/client.ts';
import { wins } from '../../run/journal.ts';
import { launch } from '../../run/launch.ts';
import type { Run } from '../../run/run.ts';
import type { Storing } from '../../run/services.ts';
import { deliver } from './follow.ts';

const KEEP_MS = 24 * 3_600_000;
const LONGEST_KEY = 255;

/** Sending it again is safe, and is what its client will do. A failure after a tool ran names its response. */
const failedWithoutEffect = ({ error, background }: ResponseObject) =>
  error !== null && error.response_id === undefined && !background;

/**
 * An `Idempotency-Key` only fixes the id of a response. Any request with the key may then try to begin that
 * response, and the store lets one of them; so no request ever waits for another that has died.
 */
export class IdempotencyKey {
  readonly #services: Storing;
  readonly #tenant: string;
  readonly #id: string;
  readonly #fingerprint: string;
  readonly #background: boolean | undefined;
  #revision = 0;
  #boundTo: string | undefined;

  constructor(services: Storing, caller: Caller, key: string, request: CreateRequest) {
    if (key === '' || key.length > LONGEST_KEY)
      throw invalid(['Idempotency-Key'], `expected 1 to ${LONGEST_KEY} characters`);
    this.#services = services;
    this.#tenant = caller.tenant;
    this.#background = request.settings.background;
    this.#id = bindingId(caller.name, key);
    this.#fingerprint = fingerprintOf(request);
  }

  /** The answer of the response that this request has begun before, if it has. */
  async earlierAnswer(client: Client): Promise<Answer | undefined> {
    const id = await this.#read();
    const record = id && (await readResponse(this.#services.store, this.#tenant, id));
    if (!id || !record) return undefined;
    if (!failedWithoutEffect(record.response))
      return deliver(this.#services, this.#tenant, id, client, { background: this.#background });
    this.#boundTo = undefined;
    return undefined;
  }

  /** Binds the key to this response, unless it is bound already. Gives the id that it is bound to. */
  async bind({ id: responseId, store: stored }: ResponseObject): Promise<string> {
    const binding = { fingerprint: this.#fingerprint, responseId };
    while (this.#boundTo === undefined) {
      const terms = { ifRevision: this.#revision, expiresAt: this.#expiry(stored) };
      const write = bindings.put(this.#tenant, this.#id, binding, terms);
      if (await this.#services.store.commit(this.#tenant, [write], { durable: true })) return responseId;
      await this.#read();
    }
    return this.#boundTo;
  }

  /** Stores the run, with a mark that outlasts its response's deletion. False if another request has begun it. */
  async begin(run: Run): Promise<boolean> {
    const { id, store, background } = run.response;
    const writes = [begunMarks.put(this.#tenant, id, {}, { ifRevision: 0, expiresAt: this.#expiry(store) })];
    return wins(background ? launch(run, writes) : run.journal.checkpoint(writes));
  }

  #expiry(store: boolean): number {
    return this.#services.clock.now() + Math.min(KEEP_MS, keepMsOf(this.#services, { store }));
  }

  async #read(): Promise<string | undefined> {
    const found = await bindings.read(this.#services.store, this.#tenant, this.#id);
    if (found && found.value.fingerprint !== this.#fingerprint) {
      const message =
        'This Idempotency-Key was used with another request. Give each request a key of its own.';
      throw new GatewayError('idempotency_conflict', message, { param: 'Idempotency-Key' });
    }
    this.#revision = found?.revision ?? 0;
    this.#boundTo = found?.value.responseId;
    return this.#boundTo;
  }
}
