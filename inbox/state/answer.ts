import { useState } from 'preact/hooks';
import type { ReviewApi } from '../../client/review/api.ts';
import { useLoading } from './loading.ts';
import type { Membership } from './session.ts';

/** One thing from the gateway, which `key` names, from whichever of these tenants has it. */
export function useAnswer<Value>(
  key: string,
  memberships: Membership[],
  ask: (api: ReviewApi, signal: AbortSignal) => Promise<Value>,
) {
  const [loaded, setLoaded] = useState<{ key: string; value: Value; membership: Membership }>();
  const [loads, setLoads] = useState(0);
  const problems = useLoading({
    key: `${key} ${loads}`,
    memberships,
    async load(membership, signal) {
      const value = await ask(membership.api, signal);
      if (!signal.aborted) setLoaded({ key, value, membership });
    },
  });
  const hasFailed = memberships.every(({ tenant }) => problems.has(tenant));
  return {
    answer: loaded?.key === key && !hasFailed ? loaded : undefined,
    problem: hasFailed ? [...new Set(problems.values())].join(' ') : undefined,
    reload: () => setLoads((before) => before + 1),
  };
}
