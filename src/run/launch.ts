import type { Write } from '../store/store.ts';
import { driveDetached } from './loop.ts';
import type { Run } from './run.ts';

/** Stores a run that outlives its request, with `writes`, and starts it: here, or through the job queue. */
export async function launch(run: Run, writes: Write[] = [], { canRunHere = true } = {}): Promise<void> {
  const isQueued = run.response.background || !canRunHere;
  if (isQueued) run.writer.queue();
  if (isQueued || run.services.runs.draining) return run.journal.handOver(writes);
  await run.journal.checkpoint(writes);
  void driveDetached(run);
}
