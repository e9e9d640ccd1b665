import { dollars, duration } from '../../client/review/figures.ts';
import type { ResponseSummary } from '../../src/protocol/runs.ts';
import { anyOf, type FilterField, PERIOD } from '../parts/filter-fields.tsx';
import { Link } from '../parts/link.tsx';
import { More } from '../parts/more.tsx';
import { Problem } from '../parts/problem.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { TenantView } from '../parts/tenant-view.tsx';
import { Text } from '../parts/text.tsx';
import { Timestamp } from '../parts/time.tsx';
import { useListing } from '../state/listing.ts';
import { isFiltered, NO_FILTERS, type Place } from '../state/place.ts';
import { runsAt } from '../state/queries.ts';
import type { Membership } from '../state/session.ts';
import { Run } from './run.tsx';
import { STATUS_TONES, Standing } from './standing.tsx';

const FIELDS: FilterField[] = [
  { name: 'status', label: 'Status', options: anyOf(Object.keys(STATUS_TONES)) },
  { name: 'key', label: 'Key' },
  { name: 'model', label: 'Model' },
  { name: 'session_id', label: 'Session' },
  ...PERIOD,
  { name: 'run', label: 'Go to a response' },
];

const COLUMNS: Column<ResponseSummary>[] = [
  {
    label: 'Begun',
    cell: ({ id, created_at }) => (
      <Link to={{ run: id }}>
        <Timestamp at={created_at} />
      </Link>
    ),
  },
  { label: 'Status', cell: (summary) => <Standing summary={summary} /> },
  { label: 'Key', cell: ({ key }) => <Text>{key ?? '–'}</Text> },
  {
    label: 'Model',
    cell: ({ model, requested_model }) => <Text>{model ?? requested_model ?? '–'}</Text>,
  },
  {
    label: 'Took',
    class: 'figure',
    cell: ({ duration_ms }) => (duration_ms === null ? '–' : duration(duration_ms)),
  },
  {
    label: 'Tokens',
    class: 'figure',
    cell: (row) => (row.input_tokens + row.output_tokens).toLocaleString(),
  },
  { label: 'Cost', class: 'figure', cell: ({ cost_usd }) => dollars(cost_usd) },
];

export function Runs({ place, memberships }: { place: Place; memberships: Membership[] }) {
  if (place.run) return <Run key={place.run} place={place} memberships={memberships} />;
  return (
    <TenantView place={place} memberships={memberships} fields={FIELDS}>
      {(membership) => <RunList place={place} membership={membership} />}
    </TenantView>
  );
}

function RunList({ place, membership }: { place: Place; membership: Membership }) {
  const { rows, isLoaded, problem, showMore, reload } = useListing([membership], runsAt(place));
  const isNarrowed = isFiltered({ ...place, tenant: '' });
  return (
    <>
      <div class="view-bar">
        <button type="button" class="plain" onClick={reload}>
          Refresh
        </button>
        {isNarrowed && <Link to={{ ...NO_FILTERS, tenant: place.tenant }}>Clear the filters</Link>}
      </div>
      <Problem text={problem} />
      <section aria-label="Runs" aria-busy={!isLoaded}>
        <Table
          label="Responses, newest first"
          columns={COLUMNS}
          rows={rows.map(({ entry }) => entry)}
          idOf={({ id }) => id}
        />
        {isLoaded && !problem && rows.length === 0 && (
          <div class="empty">
            <h2>
              {showMore
                ? 'Nothing matches among the latest runs'
                : isNarrowed
                  ? 'Nothing matches'
                  : 'No runs yet'}
            </h2>
            <p>
              {isNarrowed ? 'A name must be whole.' : 'A response shows here for as long as it is stored.'}
            </p>
          </div>
        )}
        <More onClick={showMore} label="Look further back" />
      </section>
    </>
  );
}
