import { useEffect, useState } from 'preact/hooks';
import type { Page } from '../../client/review/api.ts';
import type { Suspension } from '../../src/protocol/suspension.ts';
import { useAttempts } from '../parts/problem.tsx';
import { useMembership } from './session.ts';
import type { Suspensions } from './suspensions.ts';

/** Loads ended suspensions, page by page, while they are wanted. */
export function useHistory({ epoch, learn }: Suspensions, isWanted: boolean) {
  const { api } = useMembership();
  const [last, setLast] = useState<Page<Suspension>>();
  const { problem, attempt } = useAttempts();

  async function load(after?: string | null): Promise<void> {
    const page = await api.get<Page<Suspension>>('/suspensions', { limit: 100, after });
    const ended = page.data.filter(({ status }) => status !== 'pending');
    if (ended.length === 0 && page.has_more) return load(page.last_id);
    learn(ended);
    setLast(page);
  }

  useEffect(() => {
    if (isWanted && epoch > 0) attempt(load());
  }, [isWanted, epoch]);

  return {
    isLoaded: last !== undefined,
    problem,
    /** Absent when there is nothing older. */
    loadOlder: last?.has_more ? () => attempt(load(last.last_id)) : undefined,
  };
}
