import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../../telemetry/logger.ts';
import { coalesce } from '../../coalesce.ts';
import { repeat } from '../../repeat.ts';
import type { Connection } from '../connection.ts';
import { Scrubber } from './scrubber.ts';
import { WalFollower } from './wal-follower.ts';

const CHECK_MS = 1000;
/** Leaves the write lock to other processes between two slices. */
const PAUSE_MS = 1;
/** In the background, scrubbing rests this many times as long as it took. */
const REST_RATIO = 10;
/** So many written pages are scrubbed in the background, so that no deletion waits for more. */
const MOST_WAITING_PAGES = 10_000;

export type Eraser = ReturnType<typeof createEraser>;

export function createEraser(connection: Connection, log: Logger) {
  const scrubber = new Scrubber(connection);
  const selectVersion = connection.prepare<[number]>('SELECT data_version FROM pragma_data_version');
  const selectPath = connection.prepare<[string]>(
    "SELECT file FROM pragma_database_list WHERE name = 'main'",
  );
  /** The pages that may hold deleted bytes. */
  const suspects = new Set<number>();
  let wal: WalFollower | undefined;
  let knownVersion: string | undefined;
  let isOwed = false;
  let restUntil = 0;

  function suspectAllIfUnsure(): void {
    wal ??= new WalFollower(`${selectPath.get([])?.[0]}-wal`);
    // The WAL does not tell which pages another connection freed, nor where a failed commit ended.
    const version = `${selectVersion.get([])?.[0]} ${connection.refusals}`;
    if (version === knownVersion) return;
    for (let page = 1, last = scrubber.pageCount(); page <= last; page++) suspects.add(page);
    knownVersion = version;
  }

  /** Pages written meanwhile are scrubbed too, as balancing a tree can give a page another's number. */
  async function scrubSuspects(): Promise<number> {
    await connection.write(suspectAllIfUnsure);
    for (let scrubbed = 0, left = suspects.size; ; await sleep(PAUSE_MS)) {
      const done: number[] = [];
      try {
        left = await connection.write(() => {
          // A second try follows a rollback.
          for (const page of done.splice(0)) suspects.add(page);
          // More than were written since the last slice, or a busy store would outrun it.
          for (const page of scrubber.scrubSome(suspects, suspects.size - left + 1)) done.push(page);
          for (const page of done) suspects.delete(page);
          return suspects.size;
        });
        scrubbed += done.length;
        if (left === 0) return scrubbed;
      } catch (error) {
        for (const page of done) suspects.add(page);
        throw error;
      }
    }
  }

  const erase = coalesce(async () => {
    const startedAt = performance.now();
    isOwed = false;
    try {
      const pages = await scrubSuspects();
      restUntil = performance.now() + (performance.now() - startedAt) * REST_RATIO;
      await connection.emptyWal();
      log.debug({ pages }, 'Deleted bytes were erased');
    } catch (error) {
      isOwed = true;
      throw error;
    }
  });

  async function eraseIfDue(): Promise<undefined> {
    if ((isOwed || suspects.size > MOST_WAITING_PAGES) && performance.now() >= restUntil) await erase();
  }

  connection.onLocked(() => wal?.addWritten(suspects));
  const stop = repeat({ name: 'Erasing deleted bytes', everyMs: CHECK_MS, log, run: eraseIfDue });
  return {
    /** Resolves once nothing that was deleted or overwritten before the call is in the files. */
    erase,
    /** Has that done in the background. */
    eraseSoon() {
      isOwed = true;
    },
    close() {
      stop();
      wal?.close();
      wal = undefined;
    },
  };
}
