import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../protocol/errors.ts';
import { coalesce } from '../coalesce.ts';
import type { Connection } from './connection.ts';
import { TOO_FEW_STANDBYS } from './failure.ts';
import { UNCONFIRMED } from './pool.ts';
import { routine } from './schema/routine.ts';

/** Anyone may ask for readiness, and must not keep the disk busy by it. */
const PING_GAP_MS = 100;

export const DURABILITY_ROUTINES = [
  // Has this transaction wait for the disk and the synchronous standbys, whatever `synchronous_commit` is.
  routine(
    'make_durable(replicas integer) RETURNS void',
    `DECLARE
      names text := current_setting('synchronous_standby_names');
      counted text := substring(lower(names) FROM '^[[:space:]]*(?:first|any)?[[:space:]]*([0-9]+)[[:space:]]*[(]');
    BEGIN
      IF coalesce(counted::integer, (names <> '')::integer) < replicas THEN
        RAISE 'synchronous_standby_names is "%"', names USING ERRCODE = '${TOO_FEW_STANDBYS}';
      END IF;
      PERFORM set_config('synchronous_commit', 'on', true);
    END`,
  ),
  // Only a transaction that writes is waited for. Once it is confirmed, so is all before it.
  routine(
    'probe(replicas integer) RETURNS void',
    `DECLARE
      place tid;
    BEGIN
      PERFORM make_durable(replicas);
      INSERT INTO probes DEFAULT VALUES RETURNING ctid INTO place;
      DELETE FROM probes WHERE ctid = place;
    END`,
  ),
];

/** Writes that PostgreSQL holds back until its disk and its synchronous standbys have them. */
export class Durability {
  readonly replicas: number;
  readonly #connection: Connection;
  #isStalled = false;
  #nextPingAt = 0;

  constructor(connection: Connection, replicas: number) {
    this.#connection = connection;
    this.replicas = replicas;
  }

  /** Once a write has gone unconfirmed, later ones wait for one probe, or they would take the whole pool. */
  async write<Result>(statement: (whenLate: string) => Promise<Result>): Promise<Result> {
    if (this.#isStalled) await this.#probe();
    return this.#watch(statement);
  }

  /** A write whose wait was cut short, by a timeout or a restart, can be read although no standby has it. */
  async confirm(): Promise<void> {
    if (this.replicas > 0 || this.#connection.hasStandbys) await this.#probe();
  }

  async ping(): Promise<void> {
    this.#connection.requirePool();
    await this.#pingTogether();
  }

  readonly #pingTogether = coalesce(async () => {
    if (performance.now() < this.#nextPingAt) await sleep(this.#nextPingAt - performance.now());
    this.#nextPingAt = performance.now() + PING_GAP_MS;
    await this.#probe();
  });

  readonly #probe = coalesce(async () => {
    await this.#watch((whenLate) => this.#connection.call('probe', [this.replicas], whenLate));
    this.#isStalled = false;
  });

  async #watch<Result>(statement: (whenLate: string) => Promise<Result>): Promise<Result> {
    try {
      return await statement(UNCONFIRMED);
    } catch (error) {
      this.#isStalled ||= messageOf(error).includes(UNCONFIRMED);
      throw error;
    }
  }
}
