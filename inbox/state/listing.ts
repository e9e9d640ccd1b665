import { useState } from 'preact/hooks';
import type { Page, ReviewApi } from '../../client/review/api.ts';
import { useLoading } from './loading.ts';
import type { Membership } from './session.ts';

const PAGE_SIZE = 100;
/** A filtered page can be short or empty, and a rare name must not have the whole store searched unasked. */
const MOST_REQUESTS_FOR_A_PAGE = 5;

export type Query = NonNullable<Parameters<ReviewApi['get']>[1]>;

export interface Listed<Entry> {
  entry: Entry;
  membership: Membership;
}

/** Lists of the gateway's, each asked of every tenant, to be shown as one. */
export interface Source<Entry> {
  path: string;
  queries: Query[];
  /** The order that the gateway gives them in. */
  compare(a: Entry, b: Entry): number;
  isLive: boolean;
}

export interface Listing<Entry> {
  /** Changes with what is asked for. */
  key: string;
  rows: Listed<Entry>[];
  isLoaded: boolean;
  problem: string | undefined;
  /** Absent when there is no more. */
  showMore?(): void;
  reload(): void;
}

export function useListing<Entry extends { id: string }>(
  memberships: Membership[],
  { path, queries, compare, isLive }: Source<Entry>,
): Listing<Entry> {
  const key = JSON.stringify([path, queries, memberships.map(({ tenant }) => tenant)]);
  const [wanted, setWanted] = useState({ key, count: PAGE_SIZE });
  const [loaded, setLoaded] = useState({ key, pages: new Map<Membership, Page<Entry>[]>() });
  const [loads, setLoads] = useState(0);
  const count = wanted.key === key ? wanted.count : PAGE_SIZE;

  const problems = useLoading({
    key: `${key} ${count} ${loads}`,
    memberships,
    dependsOn: isLive ? () => true : undefined,
    async load(membership, signal) {
      const pages: Page<Entry>[] = [];
      for (const query of queries) pages.push(await firstOf(membership.api, path, query, count, signal));
      setLoaded((before) => ({
        key,
        pages: new Map(before.key === key ? before.pages : []).set(membership, pages),
      }));
    },
  });

  const pagesOf = (membership: Membership) => (loaded.key === key ? loaded.pages.get(membership) : undefined);
  const isLoaded = memberships.every((one) => pagesOf(one) ?? problems.has(one.tenant));
  const lists = memberships.flatMap((membership) =>
    (pagesOf(membership) ?? []).map(({ data, has_more }) => ({
      rows: data.map((entry) => ({ entry, membership })),
      hasMore: has_more,
    })),
  );
  const rows = isLoaded ? merged(lists, compare, count) : [];
  const hasMore = isLoaded && lists.some((list) => list.hasMore || list.rows.length > 0);
  const named = [...problems].map(([tenant, text]) => (memberships.length > 1 ? `${tenant}: ${text}` : text));
  return {
    key,
    rows,
    isLoaded,
    problem: named.join(' ') || undefined,
    showMore: hasMore ? () => setWanted({ key, count: count + PAGE_SIZE }) : undefined,
    reload: () => setLoads((before) => before + 1),
  };
}

async function firstOf<Entry>(
  api: ReviewApi,
  path: string,
  query: Query,
  count: number,
  signal: AbortSignal,
) {
  let all: Page<Entry> = { data: [], last_id: null, has_more: true };
  let requestsLeft = (count / PAGE_SIZE) * MOST_REQUESTS_FOR_A_PAGE;
  while (all.has_more && all.data.length < count && requestsLeft-- > 0) {
    const page = await api.get<Page<Entry>>(path, { ...query, limit: PAGE_SIZE, after: all.last_id }, signal);
    all = { ...page, data: [...all.data, ...page.data] };
  }
  return all;
}

/** Takes from the lists in order, and stops where one of them may have earlier entries that are not loaded. */
function merged<Entry>(
  lists: { rows: Listed<Entry>[]; hasMore: boolean }[],
  compare: Source<Entry>['compare'],
  count: number,
): Listed<Entry>[] {
  const taken: Listed<Entry>[] = [];
  while (taken.length < count && !lists.some(({ rows, hasMore }) => hasMore && rows.length === 0)) {
    const heads = lists.flatMap(({ rows }) => (rows[0] ? { rows, head: rows[0] } : []));
    const [first] = heads.sort((a, b) => compare(a.head.entry, b.head.entry));
    if (!first) break;
    taken.push(...first.rows.splice(0, 1));
  }
  return taken;
}
