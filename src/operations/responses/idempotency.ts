import { lastingNameOf } from '../../access/issued-keys.ts';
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
export function idempotencyKeyOf(services: Storing, caller: Caller, request: CreateRequest) {
  const { store, clock } = services;
  const { tenant } = caller;
  const { idempotencyKey: key, settings } = request;
  if (key === undefined) return undefined;
  if (key === '' || key.length > LONGEST_KEY)
    throw invalid(['Idempotency-Key'], `expected 1 to ${LONGEST_KEY} characters`);
  const keyId = bindingId(lastingNameOf(caller), key);
  const fingerprint = fingerprintOf(request);
  let revision = 0;
  let boundTo: string | undefined;

  const expiryFor = (response: ResponseObject) =>
    clock.now() + Math.min(KEEP_MS, keepMsOf(services, response));

  async function readBinding(): Promise<void> {
    const found = await bindings.read(store, tenant, keyId);
    if (found && found.value.fingerprint !== fingerprint) {
      const message =
        'This Idempotency-Key was used with another request. Give each request a key of its own.';
      throw new GatewayError('idempotency_conflict', message, { param: 'Idempotency-Key' });
    }
    revision = found?.revision ?? 0;
    boundTo = found?.value.responseId;
  }

  return {
    /** The answer of the response that this request has begun before, if it has. */
    async earlierAnswer(client: Client): Promise<Answer | undefined> {
      await readBinding();
      const record = boundTo && (await readResponse(store, tenant, boundTo));
      if (!boundTo || !record) return undefined;
      if (!failedWithoutEffect(record.response))
        return deliver(services, tenant, boundTo, client, { background: settings.background });
      boundTo = undefined;
      return undefined;
    },

    /** Binds the key to this response, unless it is bound already. Gives the id that it is bound to. */
    async bind(response: ResponseObject): Promise<string> {
      while (boundTo === undefined) {
        const terms = { ifRevision: revision, expiresAt: expiryFor(response) };
        const write = bindings.put(tenant, keyId, { fingerprint, responseId: response.id }, terms);
        if (await store.commit(tenant, [write], { durable: true })) return response.id;
        await readBinding();
      }
      return boundTo;
    },

    /** Stores the run, with a mark that outlasts its response's deletion. False if another request has begun it. */
    async begin(run: Run): Promise<boolean> {
      const writes = [
        begunMarks.put(tenant, run.id, {}, { ifRevision: 0, expiresAt: expiryFor(run.response) }),
      ];
      return wins(run.response.background ? launch(run, writes) : run.journal.checkpoint(writes));
    },
  };
}
