import type { ModelRequest } from '../../src/routing/provider.ts';
import { stopSequencesOf } from '../../src/routing/step/stop-sequences.ts';

/** The stop sequences that a vendor takes, which save tokens. The gateway watches for all of them anyway. */
export function vendorStopsOf(request: ModelRequest, most: number): string[] | undefined {
  const fitting = stopSequencesOf(request).filter((sequence) => /\S/.test(sequence));
  return fitting.length > 0 ? fitting.slice(0, most) : undefined;
}
