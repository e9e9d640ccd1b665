import Database from 'libsql';
import type { Clock } from '../../protocol/clock.ts';
import type { Holding } from '../../store/contents.ts';
import { digestOf, nameOf } from './portable.ts';

/** The times that a copy reads a store through. Each is a bit. */
export const READINGS = { source: 1, target: 2, copied: 4, targetAfter: 8, sourceAfter: 16 } as const;
export type Reading = keyof typeof READINGS;

/** Redis drops a key by its own clock, so what expires this soon may rightly be missing from one reading. */
const CLOCK_SKEW_MS = 5000;
const MOST_EXAMPLES = 5;

export interface Difference {
  count: number;
  examples: string[];
}

/**
 * Which readings met each holding, by its digest. Stores give theirs in any order, and some twice.
 * It is in a temporary file, which the system removes however the process ends, so memory stays bounded.
 */
export class Tally {
  readonly #database = new Database('');
  readonly #clock: Clock;
  readonly #note: Database.Statement;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#database.exec(`
      PRAGMA temp_store = FILE; PRAGMA temp.journal_mode = OFF; PRAGMA temp.cache_size = -16000;
      CREATE TEMP TABLE holdings (digest TEXT PRIMARY KEY, name TEXT, expires_at, readings, earlier) WITHOUT ROWID`);
    this.#note = this.#database
      .prepare(`
        INSERT INTO holdings SELECT value ->> 0, value ->> 1, value ->> 2, ?2, 0 FROM json_each(?1) WHERE true
        ON CONFLICT DO UPDATE SET earlier = readings, readings = readings | ?2
        RETURNING digest, earlier`)
      .raw();
  }

  /** Gives the holdings that `reading` had not met before, each with the readings that had. */
  note(reading: Reading, holdings: readonly Holding[]): { holding: Holding; metBy: number }[] {
    const byDigest = new Map(holdings.map((holding) => [digestOf(holding), holding]));
    const rows = [...byDigest].map(([digest, holding]) => [
      digest,
      nameOf(holding),
      holding.type === 'job' ? null : holding.expiresAt,
    ]);
    const earlier = new Map(this.#note.all([JSON.stringify(rows), READINGS[reading]]) as [string, number][]);
    return [...byDigest]
      .map(([digest, holding]) => ({ holding, metBy: earlier.get(digest) ?? 0 }))
      .filter(({ metBy }) => !(metBy & READINGS[reading]));
  }

  /** What `reading` met and `other` did not, leaving out what has expired since. */
  onlyIn(reading: Reading, other: Reading): Difference {
    const from = 'FROM holdings WHERE readings & (?1 | ?2) = ?1 AND (expires_at IS NULL OR expires_at > ?3)';
    const terms = [READINGS[reading], READINGS[other], this.#clock.now() + CLOCK_SKEW_MS];
    const select = (sql: string) => this.#database.prepare(sql).raw().all(terms).flat();
    const count = Number(select(`SELECT count(*) ${from}`)[0]);
    const examples = count === 0 ? [] : select(`SELECT name ${from} LIMIT ${MOST_EXAMPLES}`).map(String);
    return { count, examples };
  }

  close(): void {
    this.#database.close();
  }
}
