import type { Clock } from '../../protocol/clock.ts';
import { COPY_BEGUN, COPY_FINISHED, isCopyMark } from '../../records/unfinished-copy.ts';
import type { Contents, Holding, Side } from '../../store/contents.ts';
import { BATCH_BYTES, BATCH_PIECES } from '../../store/walk.ts';
import { portable } from './portable.ts';
import { type Difference, READINGS, type Reading, Tally } from './tally.ts';

export type Counts = Record<Holding['type'], number>;

export interface CopyPlan {
  source: Contents;
  /** Called only once the source is known to be sound, so that a mistake there creates nothing. */
  openTarget(): Promise<Contents>;
  /** Called once the target is accepted, and before it counts as finished: for what lies beside a store. */
  onAccepted(): void;
  /** `total` is how many holdings the source has, once that is known. */
  onProgress(reading: Reading, done: number, total?: number): void;
  clock: Clock;
}

const START_AFRESH = 'Copy to an empty target: a new file, prefix or schema.';

const sumOf = (counts: Counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);

/**
 * Makes the target hold what the source does, and gives what that is, and how much of it had to be written.
 * It keeps no cursor: a later try compares the two, and writes what is missing.
 */
export async function copyStore(plan: CopyPlan): Promise<{ counts: Counts; written: number }> {
  const { source } = plan;
  const tally = new Tally(plan.clock);
  let total: number | undefined;

  /** Reads a store through, and hands `onNew` each holding once. */
  async function read(
    contents: Contents,
    reading: Reading,
    onNew?: (met: ReturnType<Tally['note']>) => Promise<void>,
  ) {
    const counts: Counts = { record: 0, entry: 0, share: 0, job: 0 };
    let isUnfinished = false;
    for await (const batch of inFullBatches(contents.read())) {
      isUnfinished ||= batch.some(isCopyMark);
      const met = tally.note(reading, batch.filter((holding) => !isCopyMark(holding)).map(portable));
      await onNew?.(met);
      for (const { holding } of met) counts[holding.type]++;
      plan.onProgress(reading, sumOf(counts), reading === 'target' ? undefined : total);
    }
    return { counts, isUnfinished, isEmpty: sumOf(counts) === 0 };
  }

  function requireSame(one: Reading, other: Reading, fault: string, remedy: string): void {
    refuseAny(tally.onlyIn(one, other), fault, remedy);
    refuseAny(tally.onlyIn(other, one), fault, remedy);
  }

  try {
    await requireStopped(source, 'source');
    const held = await read(source, 'source');
    if (held.isUnfinished) throw new Error('The source is itself an unfinished copy. Finish that one first.');
    if (held.isEmpty)
      throw new Error('The source holds nothing. Check its path, database, and prefix or schema.');
    total = sumOf(held.counts);

    const target = await plan.openTarget();
    await requireStopped(target, 'target');
    const found = await read(target, 'target');
    if (found.isUnfinished) {
      const fault = 'The target holds an unfinished copy of another source, or one of them has changed since';
      refuseAny(tally.onlyIn('target', 'source'), fault, START_AFRESH);
    } else if (!found.isEmpty) {
      // What it merely lacks may have been deleted from it, and must not come back.
      requireSame('target', 'source', 'The target holds other data, and was left as it is', START_AFRESH);
      plan.onAccepted();
      return { counts: held.counts, written: 0 };
    }

    plan.onAccepted();
    await target.write([COPY_BEGUN]);
    let written = 0;
    const { counts } = await read(source, 'copied', async (met) => {
      const missing = met.filter(({ metBy }) => !(metBy & READINGS.target)).map(({ holding }) => holding);
      if (missing.length > 0) await target.write(missing);
      written += missing.length;
    });

    await read(target, 'targetAfter');
    await read(source, 'sourceAfter');
    const changed = 'The source changed during the copy';
    requireSame('source', 'copied', changed, `Stop whatever writes to it. ${START_AFRESH}`);
    requireSame('copied', 'sourceAfter', changed, `Stop whatever writes to it. ${START_AFRESH}`);
    const remedy = 'See that it evicts nothing and that nothing else writes to it, and run this again.';
    requireSame('copied', 'targetAfter', 'The target does not hold what was written', remedy);
    await requireStopped(source, 'source');
    await requireStopped(target, 'target');
    await target.write([COPY_FINISHED]);
    return { counts, written };
  } finally {
    tally.close();
  }
}

async function requireStopped(contents: Contents, side: Side): Promise<void> {
  if (!(await contents.isInUse())) return;
  throw new Error(`A gateway, or another program, is using the ${side}. Stop it, and run this again.`);
}

function refuseAny({ count, examples }: Difference, fault: string, remedy: string): void {
  if (count === 0) return;
  const lines = examples.map((example) => `  ${example}`);
  throw new Error([`${fault}. Differences (${count}) include:`, ...lines, remedy].join('\n'));
}

/** A store may give a few holdings at a time, and each write waits for a disk. */
async function* inFullBatches(batches: AsyncIterable<Holding[]>): AsyncIterable<Holding[]> {
  let [full, bytes]: [Holding[], number] = [[], 0];
  for await (const batch of batches) {
    full.push(...batch);
    for (const holding of batch) bytes += 'bytes' in holding ? holding.bytes.length : 0;
    if (full.length < BATCH_PIECES && bytes < BATCH_BYTES) continue;
    yield full;
    [full, bytes] = [[], 0];
  }
  if (full.length > 0) yield full;
}
