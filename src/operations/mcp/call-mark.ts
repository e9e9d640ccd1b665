import type { Caller } from '../../access/keyring.ts';
import type { Versioned } from '../../records/format.ts';
import { WHILE_RUNNING_MS } from '../../records/unanswered.ts';
import { placeOfCall, type Undelivered, undeliveredMarks } from '../../records/undelivered.ts';
import type { Needs, Storing } from '../../run/services.ts';
import type { Write } from '../../store/store.ts';
import { throughOutage } from '../../store/unavailable.ts';

export type StoredMark = Versioned<Undelivered> & { id: string };

/** Writing an answer to a socket takes far less. After this, whoever began to is taken for dead. */
const SENDING_MS = 5000;

/**
 * The mark of one key's call, from the commit that begins its run until its result has been sent.
 * It goes only after the answer, or a crash would lose the result; and it says so before the answer,
 * or a client that calls again at once would be given the old result.
 */
export class CallMark {
  readonly id: string;
  readonly #byKeyValue: string;
  readonly #services: Storing & Needs<'log' | 'runs'>;
  readonly #tenant: string;

  constructor(
    services: Storing & Needs<'log' | 'runs'>,
    caller: Caller,
    call: Parameters<typeof placeOfCall>[1],
  ) {
    const { id, byKeyValue } = placeOfCall(caller, call);
    this.id = id;
    this.#byKeyValue = byKeyValue;
    this.#services = services;
    this.#tenant = caller.tenant;
  }

  /** A deploy may have given the key a new name or a new value. */
  async read(): Promise<StoredMark | undefined> {
    const { store } = this.#services;
    const byName = await undeliveredMarks.read(store, this.#tenant, this.id);
    if (byName) return { id: this.id, ...byName };
    const query = { labels: [this.#byKeyValue], order: 'asc', limit: 1 } as const;
    return (await undeliveredMarks.list(store, this.#tenant, query))[0];
  }

  isBeingSent({ value }: StoredMark): boolean {
    return this.#services.clock.now() < (value.sendingUntil ?? 0);
  }

  /** For the first commit of a run, which so fails if the call has any mark but the one that it `replaces`. */
  write(responseId: string, replaces: StoredMark | 'any' | undefined): Write {
    const value = { responseId, byKeyValue: this.#byKeyValue };
    if (replaces === 'any') return this.#put(this.id, value, undefined);
    return this.#put(this.id, value, replaces?.id === this.id ? replaces.revision : 0);
  }

  /** Says that this request is about to send the run's result. False if another has, or is about to. */
  reserve(responseId: string): Promise<boolean> {
    const sendingUntil = this.#services.clock.now() + SENDING_MS;
    return this.#change(responseId, (mark) =>
      this.isBeingSent(mark) ? undefined : this.#put(mark.id, { ...mark.value, sendingUntil }, mark.revision),
    );
  }

  /** The result was not sent after all. Should this fail, the reservation lapses, to the same effect. */
  release(responseId: string): void {
    this.#change(responseId, ({ id, value, revision }) =>
      this.#put(id, { ...value, sendingUntil: undefined }, revision),
    ).catch(() => {});
  }

  /** The result has been sent, so the same call is a new one from now on. Tries for as long as this instance lives. */
  remove(responseId: string): void {
    const { clock, log, runs } = this.#services;
    const remove = () =>
      this.#change(responseId, ({ id, revision }) => undeliveredMarks.remove(id, revision), {
        durable: true,
      });
    throughOutage(clock, () => runs.draining, remove).catch((err) =>
      log.warn({ err, response_id: responseId }, 'The same call over MCP may be given this result again'),
    );
  }

  /** The ending of its run sets its lifetime anew. */
  #put(id: string, value: Undelivered, ifRevision: number | undefined): Write {
    const { clock, config } = this.#services;
    const expiresAt = clock.now() + Math.max(WHILE_RUNNING_MS, config.store.retention);
    return undeliveredMarks.put(this.#tenant, id, value, {
      labels: [value.byKeyValue],
      ifRevision,
      expiresAt,
    });
  }

  /** False if the mark is no longer this run's, or `writeFor` gives nothing. */
  async #change(
    responseId: string,
    writeFor: (mark: StoredMark) => Write | undefined,
    options?: { durable: true },
  ): Promise<boolean> {
    for (;;) {
      const mark = await this.read();
      const write = mark?.value.responseId === responseId && writeFor(mark);
      if (!write) return false;
      if (await this.#services.store.commit(this.#tenant, [write], options)) return true;
    }
  }
}
