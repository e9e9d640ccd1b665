import type { Clock } from '../../../protocol/clock.ts';
import type { Contents } from '../../contents.ts';
import { pagesOf } from '../../pages.ts';
import { BATCH_PIECES } from '../../walk.ts';
import type { Connection } from '../connection.ts';
import type { Durability } from '../durability.ts';
import type { Entry } from '../job-queue.ts';
import { QUEUE } from '../schema/migrations.ts';
import { createWalk } from '../walk.ts';

interface ShareRow {
  counter: Buffer;
  share: Buffer;
  amount: number;
  expires_at: number;
}

interface JobRow {
  id: string;
  data: Entry;
}

export function createRead(connection: Connection, durability: Durability, clock: Clock): Contents['read'] {
  const { walk } = createWalk(connection, durability, clock);
  const shares = `
    SELECT counter, share, amount, expires_at FROM ${connection.schema}.shares
    WHERE ($1::bytea IS NULL OR (sha256(counter), sha256(share)) > (sha256($1), sha256($2))) AND expires_at > $3
    ORDER BY sha256(counter), sha256(share) LIMIT ${BATCH_PIECES}`;
  const jobs = `
    SELECT id, data FROM ${connection.schema}.job WHERE name = '${QUEUE}' AND ($1::uuid IS NULL OR id > $1)
    ORDER BY id LIMIT ${BATCH_PIECES}`;

  return async function* read() {
    for await (const { pieces } of walk()) yield pieces;
    yield* pagesOf<ShareRow>(
      (last) => connection.query(shares, [last?.counter ?? null, last?.share ?? null, clock.now()]),
      ({ counter, share, amount, expires_at }) => ({
        type: 'share',
        counter: `${counter}`,
        share: `${share}`,
        amount,
        expiresAt: expires_at,
      }),
    );
    yield* pagesOf<JobRow>(
      (last) => connection.query(jobs, [last?.id ?? null]),
      ({ data: { job, at, failures } }) => ({ type: 'job', job: JSON.parse(job), at, failures }),
    );
  };
}
