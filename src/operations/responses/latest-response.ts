import { readChain } from '../../history/chain.ts';
import { sinceCompaction } from '../../history/context-window/summary.ts';
import type { Previous } from '../../history/start.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { isRetrievable, type ResponseRecord } from '../../records/response.ts';
import type { Answer } from '../../run/client.ts';
import type { Needs } from '../../run/services.ts';

/** A connection's memory of its latest response, so that one made with `store: false` can be continued on it. */
export class LatestResponse {
  #latest: { tenant: string; id: string; chain: ResponseRecord[] | undefined } | undefined;

  async remember({ store }: Needs<'store'>, tenant: string, { response, past }: Answer): Promise<void> {
    const { id } = response;
    const transcript = past && { ...past, history: sinceCompaction(past.history) };
    const record = { response, request: {}, transcript };
    this.#latest = undefined;
    if (isRetrievable(record)) return;
    // A resumed run may have ended elsewhere. The store has it, but only for a few minutes.
    this.#latest = { tenant, id, chain: past ? [record] : await readChain(store, tenant, id) };
  }

  recall({ config }: Needs<'config'>, tenant: string, id: string): Previous | undefined {
    if (this.#latest?.id !== id || this.#latest.tenant !== tenant) return undefined;
    const { chain } = this.#latest;
    // Each turn adds to it, so without a limit one connection could fill the memory.
    if (JSON.stringify(chain?.at(-1)?.transcript ?? '').length <= config.limits.body)
      return { id, chain, unstored: true };
    const message =
      `The history on this connection is over the limit of ${config.limits.body} bytes (limits.body). ` +
      'Start again from a shorter or compacted one.';
    throw new GatewayError('limit_exceeded', message, { param: 'previous_response_id' });
  }

  forget(id: unknown): void {
    if (this.#latest?.id === id) this.#latest = undefined;
  }
}
