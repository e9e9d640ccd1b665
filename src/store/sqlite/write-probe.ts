import { setTimeout as sleep } from 'node:timers/promises';
import { coalesce } from '../coalesce.ts';
import type { Connection } from './connection.ts';

/** About what storing a response writes. */
const USUAL_BYTES = 32_000;
/** A disk that has refused a write often has room for a smaller one. */
const BYTES_AFTER_REFUSAL = 1_000_000;
/** Anyone may ask for readiness, and must not keep the disk busy by it. */
const GAP_MS = 100;

/** Makes the function that rejects as a commit would, by writing a row and deleting it. */
export function createWriteProbe(connection: Connection): () => Promise<void> {
  const insert = connection.prepare(
    "INSERT INTO messages (sent_at, sender, envelope) VALUES (0, '', zeroblob(?))",
  );
  const remove = connection.prepare('DELETE FROM messages WHERE ref = last_insert_rowid()');
  let refusalsSeen = 0;
  let nextAt = 0;

  return coalesce(async () => {
    if (performance.now() < nextAt) await sleep(nextAt - performance.now());
    nextAt = performance.now() + GAP_MS;
    const { refusals } = connection;
    await connection.write(() => {
      insert.run([refusals > refusalsSeen ? BYTES_AFTER_REFUSAL : USUAL_BYTES]);
      remove.run([]);
    });
    refusalsSeen = refusals;
  });
}
