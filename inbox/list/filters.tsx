import { RISKS } from '../../client/review/wording.ts';
import { anyOf, type FilterField, FilterFields, PERIOD, tenantField } from '../parts/filter-fields.tsx';
import { Link } from '../parts/link.tsx';
import { goTo, NO_FILTERS, type Place } from '../state/place.ts';
import { ENDINGS } from '../state/queries.ts';
import type { Membership } from '../state/session.ts';

const SHARED: FilterField[] = [
  { name: 'risk', label: 'Risk', options: anyOf(RISKS) },
  { name: 'toolset', label: 'Toolset' },
  ...PERIOD,
  { name: 'requested_by', label: 'Asked by or for' },
];

const WAITING: Record<'main' | 'more', FilterField[]> = {
  main: [
    { name: 'show', label: 'Show', options: { '': 'For me', all: 'All waiting' } },
    {
      name: 'sort',
      label: 'Sort',
      options: { '': 'Highest risk', deadline: 'Deadline', oldest: 'Oldest', newest: 'Newest' },
    },
  ],
  more: [
    ...SHARED,
    { name: 'decided_by', label: 'Voted on by' },
    { name: 'reviewer', label: 'For the group' },
  ],
};

const HISTORY: typeof WAITING = {
  main: [
    { name: 'status', label: 'Show', options: { '': 'All ended', ...ENDINGS } },
    { name: 'sort', label: 'Sort', options: { '': 'Newest', oldest: 'Oldest' } },
  ],
  more: [...SHARED, { name: 'decided_by', label: 'Decided by' }],
};

export function Filters(props: { place: Place; isHistory: boolean; memberships: Membership[] }) {
  const { place, isHistory, memberships } = props;
  const { main, more } = isHistory ? HISTORY : WAITING;
  const folded = [...more, ...tenantField(memberships)];
  const inUse = folded.filter(({ name }) => place[name]).length;
  return (
    <search class="filters">
      <input
        type="search"
        aria-label="Search"
        placeholder="Search"
        data-key="/"
        value={place.search}
        onInput={({ currentTarget }) => goTo({ search: currentTarget.value }, 'replaceState')}
      />
      <div class="filter-fields">
        <FilterFields fields={main} place={place} />
      </div>
      <details>
        <summary>Filters{inUse > 0 && <span class="count">{inUse}</span>}</summary>
        <div class="filter-fields">
          <FilterFields fields={folded} place={place} />
          {inUse > 0 && <Link to={NO_FILTERS}>Clear</Link>}
        </div>
      </details>
    </search>
  );
}
