import pg, { type ClientConfig, type PoolClient } from 'pg';
import { cancelStatement, hangUp } from './client.ts';
import { Refusal, withDeadline } from './failure.ts';

export type Parameter =
  string | number | boolean | Buffer | null | readonly (string | number | Buffer | null)[];

export const UNCONFIRMED = 'PostgreSQL, or a standby that it waits for, did not confirm the write in time';

/** Connections for one statement at a time, none of which waits for long. */
export class Pool {
  readonly #pool: pg.Pool;
  readonly #inHand = new Set<(reason: unknown) => void>();

  constructor(options: ClientConfig, size: number) {
    this.#pool = new pg.Pool({ ...options, max: size, idleTimeoutMillis: 60_000, allowExitOnIdle: true });
    // An idle connection that breaks is replaced, and a busy one fails its statement.
    this.#pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  }

  /** `whenLate` is the reason to give if the statement takes too long. */
  query<Row>(sql: string, parameters: readonly Parameter[], whenLate?: string): Promise<Row[]> {
    return new Promise((resolve, reject) => {
      this.#inHand.add(reject);
      this.#pool
        .connect()
        .then((client) => {
          if (this.#inHand.has(reject)) return runOn<Row>(client, sql, parameters, whenLate).then(resolve);
          client.release();
        })
        .catch(reject)
        .then(() => this.#inHand.delete(reject));
    });
  }

  get isIdle(): boolean {
    return this.#inHand.size === 0;
  }

  /** Fails what is in hand for this reason. */
  close(reason: unknown): void {
    for (const reject of this.#inHand) reject(reason);
    this.#inHand.clear();
    void this.#pool.end();
  }
}

async function runOn<Row>(
  client: PoolClient,
  sql: string,
  parameters: readonly Parameter[],
  whenLate?: string,
) {
  let isUnconfirmed = false;
  // When its wait for a standby is cancelled, PostgreSQL reports success, and only warns.
  const onNotice = ({ routine }: { routine?: string }) => {
    isUnconfirmed ||= routine === 'SyncRepWaitForLSN';
  };
  client.on('notice', onNotice);
  try {
    const { rows } = await withDeadline(client.query(sql, [...parameters]), whenLate);
    if (isUnconfirmed) throw new Refusal(UNCONFIRMED);
    client.off('notice', onNotice).release();
    return rows as Row[];
  } catch (error) {
    const cancelled = error instanceof Refusal ? cancelStatement(client) : Promise.resolve();
    void cancelled.then(() => {
      hangUp(client);
      client.release(true);
    });
    throw error;
  }
}
