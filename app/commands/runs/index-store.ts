import { indexResponses } from '../../../src/operations/runs/index-responses.ts';
import { systemClock as clock } from '../../../src/protocol/clock.ts';
import { createProgress, figure } from '../progress.ts';
import { withStore } from '../with-store.ts';

export function indexStore(file: string | undefined): Promise<void> {
  return withStore(file, async (store) => {
    const report = createProgress();
    const { seen, listed, removed } = await indexResponses({ store, clock }, (counts) =>
      report(() => `${figure(counts.seen)} responses so far.`),
    );
    console.log(`Responses: ${figure(seen)}. Rows written: ${figure(listed)}, removed: ${figure(removed)}.`);
  });
}
