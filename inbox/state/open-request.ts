import { useRef, useState } from 'preact/hooks';
import { laterOf } from '../../client/review/follow-suspensions.ts';
import type { ReviewedSuspension } from '../../src/protocol/review.ts';
import type { Listed } from './listing.ts';
import { useLoading } from './loading.ts';
import { useRecheck } from './recheck.ts';
import type { Membership } from './session.ts';

export type Request = Listed<ReviewedSuspension>;

/** The suspension that is open, kept live. Its row stands in until it is loaded; a link names no tenant, so all are asked. */
export function useOpenRequest(id: string, memberships: Membership[], row: Request | undefined) {
  const [found, setFound] = useState<Request>();
  const request = found?.entry.id === id ? found : row;
  const asked = request ? [request.membership] : memberships;

  const openId = useRef(id);
  openId.current = id;
  function learn({ entry, membership }: Request) {
    // The answer to a decision may come after another request has been opened.
    if (entry.id !== openId.current) return;
    setFound((before) => ({
      entry: laterOf(before?.entry.id === entry.id ? before.entry : undefined, entry),
      membership,
    }));
  }

  const problems = useLoading({
    key: id,
    memberships: id ? asked : [],
    dependsOn: (changed) => changed === id,
    async load(membership, signal) {
      const entry = await membership.api.get<ReviewedSuspension>(`/suspensions/${id}`, {}, signal);
      learn({ entry, membership });
    },
  });
  useRecheck(request ? [request] : []);

  const hasFailed = asked.every(({ tenant }) => problems.has(tenant));
  const problem = hasFailed
    ? [...new Set(asked.map(({ tenant }) => problems.get(tenant)))].join(' ')
    : undefined;
  return { request, problem, learn };
}
