import { copyStore } from '../../../src/operations/store-copy/copy.ts';
import type { Reading } from '../../../src/operations/store-copy/tally.ts';
import { systemClock as clock } from '../../../src/protocol/clock.ts';
import type { Contents } from '../../../src/store/contents.ts';
import { createProgress, figure } from '../progress.ts';
import { type Location, locate } from './location.ts';
import { openSide } from './open.ts';
import { carrySecret } from './secret.ts';

interface Flags {
  fromPrefix?: string;
  toPrefix?: string;
  fromSchema?: string;
  toSchema?: string;
  fromCluster?: boolean;
  toCluster?: boolean;
}

const STAGES: Record<Reading, string> = {
  source: 'Reading the source',
  target: 'Reading what the target holds',
  copied: 'Copying',
  targetAfter: 'Checking the target',
  sourceAfter: 'Checking that the source is unchanged',
};

const placeOf = ({ file, store }: Location) => file ?? `${store.url} ${store.prefix} ${store.schema}`;

export async function copy(from: string, to: string, flags: Flags): Promise<void> {
  const source = await locate('source', from, {
    prefix: flags.fromPrefix,
    schema: flags.fromSchema,
    cluster: flags.fromCluster,
  });
  const target = await locate('target', to, {
    prefix: flags.toPrefix,
    schema: flags.toSchema,
    cluster: flags.toCluster,
  });
  if (placeOf(source) === placeOf(target)) throw new Error('The source and the target are the same store.');

  const opened: Contents[] = [];
  async function open(location: Location): Promise<Contents> {
    const contents = await openSide(location);
    opened.push(contents);
    return contents;
  }

  let aboutSecret = '';
  try {
    const { counts, written } = await copyStore({
      source: await open(source),
      openTarget: () => open(target),
      onAccepted() {
        aboutSecret = carrySecret(source, target);
      },
      onProgress: createReporter(),
      clock,
    });
    console.log(
      `The target holds all that the source does: ${figure(counts.record)} records, ${figure(counts.entry)} log entries, ` +
        `${figure(counts.share)} counters and ${figure(counts.job)} jobs. This run wrote ${figure(written)} of them.`,
    );
    console.log(`Point \`store\` at the target, and start no gateway on the source again.\n${aboutSecret}`);
  } finally {
    await Promise.all(opened.map((contents) => contents.close()));
  }
}

/** Says when a stage begins, and every two seconds how far it is. */
function createReporter(): (reading: Reading, done: number, total?: number) => void {
  const report = createProgress();
  let current: Reading | undefined;
  return (reading, done, total) => {
    const describe = () => `${STAGES[reading]}: ${figure(done)}${total ? ` of ${figure(total)}` : ' so far'}`;
    if (reading === current) return report(describe);
    current = reading;
    console.error(describe());
  };
}
