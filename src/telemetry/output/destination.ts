import { write, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { droppedLines } from '../metrics/process-counters.ts';
import { Backlog } from './backlog.ts';

/** Lines are gathered for this long, as each write wakes another thread. */
const BATCH_MS = 50;
const MOST_WAITING_BYTES = 8 * 1024 * 1024;
const RETRY_MS = { first: 2, longest: 100 };
/** How often it tries to tell of dropped lines while nothing else is written. */
const TELL_AGAIN_MS = 1000;
const EXIT_PATIENCE_MS = 500;
const NEWLINE = 0x0a;

interface Batch {
  /** What is still to be written. */
  bytes: Buffer;
  /** How many dropped lines its last line tells of. */
  tells: number;
}

/**
 * Writes to a descriptor without ever making its caller wait or fail. What the reader has not taken waits in
 * memory, up to a bound. The rest is dropped, counted, and told of when writing works again.
 *
 * pino's own destination retries a full disk or pipe for ever as the process exits, and cannot count what it drops.
 */
export class Destination {
  readonly #name: string;
  readonly #fd: number;
  readonly #waiting = new Backlog();
  #batch: Batch | undefined;
  #untold = 0;
  #isMidLine = false;
  #isTorn = false;
  #timer: NodeJS.Timeout | undefined;
  #sending: Promise<void> | undefined;
  #isInWrite = false;
  #isGivenUp = false;

  constructor(name: string, fd: number) {
    this.#name = name;
    this.#fd = fd;
  }

  /** Whether `finish` left a write that does not return, on which the process's exit would wait for ever. */
  get isStuck(): boolean {
    return this.#isGivenUp && this.#isInWrite;
  }

  write(piece: string | Uint8Array): void {
    const room = MOST_WAITING_BYTES - (this.#batch?.bytes.length ?? 0);
    if (!this.#waiting.add(piece, room)) this.#drop(linesIn(Buffer.from(piece)));
    this.#sendAfter(BATCH_MS);
  }

  /** Writes what waits now, unless an earlier batch is still under way. Resolves when that batch is over. */
  send(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#sending ??= this.#sendBatch().finally(() => {
      this.#sending = undefined;
      if (!this.#waiting.isEmpty) this.#sendAfter(BATCH_MS);
      else if (this.#untold > 0) this.#sendAfter(TELL_AGAIN_MS);
    });
    return this.#sending;
  }

  /** Waits `ms` for all to be written, and then gives up. Gives the number of lines that are lost without a word. */
  async finish(ms: number): Promise<number> {
    const sendAll = async () => {
      await this.#sending;
      do await this.send();
      while (!this.#waiting.isEmpty && !this.#isGivenUp);
      return true;
    };
    const sent = sendAll();
    if (!(await Promise.race([sent, sleep(ms)]))) {
      this.#isGivenUp = true;
      await Promise.race([sent, sleep(EXIT_PATIENCE_MS)]);
    }
    return this.#untold + linesIn(this.#waiting.bytes) + (this.#batch ? lostWith(this.#batch) : 0);
  }

  /** For an exit that did not wait for `finish`. */
  writeAtExit(): void {
    if (this.#isGivenUp) return;
    const begun = this.#isInWrite ? [] : [this.#batch?.bytes ?? Buffer.alloc(0)];
    let bytes = Buffer.concat([...begun, this.#takeBatch().bytes]);
    for (const until = Date.now() + EXIT_PATIENCE_MS; bytes.length > 0 && Date.now() < until; ) {
      try {
        bytes = bytes.subarray(writeSync(this.#fd, bytes));
      } catch (error) {
        if (!isBusy(error)) return;
      }
    }
  }

  #sendAfter(ms: number): void {
    this.#timer ??= setTimeout(() => this.send(), ms).unref();
  }

  #takeBatch(): Batch {
    const tells = this.#untold;
    this.#untold = 0;
    const lines = this.#waiting.take();
    const bytes = tells === 0 ? lines : Buffer.concat([lines, Buffer.from(droppedNotice(this.#name, tells))]);
    return { bytes, tells };
  }

  async #sendBatch(): Promise<void> {
    const batch = this.#takeBatch();
    this.#batch = batch;
    try {
      // A line that was cut off must not take the next one with it.
      if (this.#isTorn) await this.#writeAll({ bytes: Buffer.of(NEWLINE), tells: 0 });
      this.#isTorn = false;
      await this.#writeAll(batch);
    } catch {
      this.#isTorn = this.#isMidLine;
      this.#untold += batch.tells;
      this.#drop(lostWith(batch) - batch.tells);
    }
    this.#batch = undefined;
  }

  async #writeAll(batch: Batch): Promise<void> {
    let retryMs = RETRY_MS.first;
    while (batch.bytes.length > 0) {
      try {
        batch.bytes = batch.bytes.subarray(await this.#writeSome(batch.bytes));
        retryMs = RETRY_MS.first;
      } catch (error) {
        if (!isBusy(error) || this.#isGivenUp) throw error;
        await sleep(retryMs, undefined, { ref: false });
        retryMs = Math.min(2 * retryMs, RETRY_MS.longest);
      }
    }
  }

  /** On another thread, so that a descriptor which blocks after all stops nothing else. */
  #writeSome(bytes: Buffer): Promise<number> {
    this.#isInWrite = true;
    return new Promise((resolve, reject) => {
      write(this.#fd, bytes, (error, written) => {
        this.#isInWrite = false;
        if (error) return reject(error);
        this.#isMidLine = bytes[written - 1] !== NEWLINE;
        resolve(written);
      });
    });
  }

  #drop(lines: number): void {
    this.#untold += lines;
    droppedLines.inc({ stream: this.#name }, lines);
  }
}

/** In the log's own form, and whatever its level. */
export function droppedNotice(stream: string, lines: number): string {
  const msg = 'Lines of the log could not be written, and were dropped';
  return `${JSON.stringify({ level: 40, time: Date.now(), stream, lines, msg })}\n`;
}

const isBusy = (error: unknown) => (error as NodeJS.ErrnoException).code === 'EAGAIN';

/** Its own lines, and those that it would have told of. */
const lostWith = ({ bytes, tells }: Batch) => linesIn(bytes) + Math.max(0, tells - 1);

function linesIn(bytes: Buffer): number {
  let lines = bytes.length > 0 && bytes.at(-1) !== NEWLINE ? 1 : 0;
  for (let at = bytes.indexOf(NEWLINE); at !== -1; at = bytes.indexOf(NEWLINE, at + 1)) lines++;
  return lines;
}
