import { useRef, useState } from 'preact/hooks';
import type { ReviewedSuspension } from '../../src/protocol/review.ts';
import { useChanges } from './changes.ts';
import { useLoading } from './loading.ts';
import type { Request } from './open-request.ts';
import { isRunning, useRecheck } from './recheck.ts';
import type { Membership } from './session.ts';

export type Receipts = ReturnType<typeof useReceipts>;

export const wentWrong = ({ calls }: ReviewedSuspension): boolean =>
  calls.some(({ outcome }) => outcome === 'failed' || outcome === 'unknown');

/** What the reader has decided on this page, oldest first, each followed until its calls have ended. */
export function useReceipts(memberships: Membership[]) {
  const changes = useChanges();
  const [all, setAll] = useState<Request[]>([]);
  const latest = useRef(all);
  latest.current = all;
  const without = (list: Request[], id: string) => list.filter(({ entry }) => entry.id !== id);

  useRecheck(all);
  useLoading({
    key: 'receipts',
    memberships,
    dependsOn: () => true,
    async load(membership, signal) {
      for (const receipt of latest.current) {
        const isFollowed =
          isRunning(receipt.entry) ||
          (receipt === latest.current.at(-1) && receipt.entry.status === 'pending');
        if (receipt.membership !== membership || !isFollowed) continue;
        const entry = await membership.api.get<ReviewedSuspension>(
          `/suspensions/${receipt.entry.id}`,
          {},
          signal,
        );
        setAll((before) => before.map((one) => (one === receipt ? { entry, membership } : one)));
      }
    },
  });

  return {
    all,
    add(receipt: Request) {
      setAll((before) => [...without(before, receipt.entry.id), receipt]);
      changes.tell(receipt.membership, receipt.entry.id);
    },
    dismiss: (id: string) => setAll((before) => without(before, id)),
  };
}
