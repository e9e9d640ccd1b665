import type { AuditEntry } from '../../src/protocol/audit.ts';
import { AUDIT_TYPES } from '../../src/protocol/audit-types.ts';
import { anyOf, type FilterField, FilterFields, PERIOD, tenantField } from '../parts/filter-fields.tsx';
import { Link } from '../parts/link.tsx';
import { More } from '../parts/more.tsx';
import { Problem } from '../parts/problem.tsx';
import { type Listing, useListing } from '../state/listing.ts';
import { isFiltered, NO_FILTERS, type Place } from '../state/place.ts';
import { auditAt, chosenOf } from '../state/queries.ts';
import type { Membership } from '../state/session.ts';
import { AuditRow } from './audit-row.tsx';
import { Export } from './export.tsx';

const FIELDS: FilterField[] = [
  { name: 'type', label: 'Type', options: anyOf(AUDIT_TYPES) },
  { name: 'actor', label: 'Actor' },
  { name: 'toolset', label: 'Toolset' },
  { name: 'response_id', label: 'Response' },
  ...PERIOD,
];

interface Props {
  place: Place;
  memberships: Membership[];
}

export function Audit({ place, memberships }: Props) {
  const listing = useListing(chosenOf(memberships, place), auditAt(place));
  return (
    <main class="view" tabIndex={-1}>
      <div class="stack">
        <search class="filter-fields">
          <FilterFields fields={[...FIELDS, ...tenantField(memberships)]} place={place} />
        </search>
        <div class="view-bar">
          <button type="button" class="plain" onClick={listing.reload}>
            Refresh
          </button>
          {isFiltered(place) && <Link to={NO_FILTERS}>Clear the filters</Link>}
          <Export memberships={chosenOf(memberships, place)} />
        </div>
        <Entries listing={listing} place={place} memberships={memberships} />
      </div>
    </main>
  );
}

function Entries({ place, memberships, listing }: Props & { listing: Listing<AuditEntry> }) {
  const { rows, isLoaded, problem, showMore } = listing;
  return (
    <section aria-label="Audit log" aria-busy={!isLoaded}>
      <Problem text={problem} />
      <ol class="entries">
        {rows.map((row) => (
          <AuditRow
            key={`${row.membership.tenant} ${row.entry.id}`}
            row={row}
            namesTenant={memberships.length > 1}
          />
        ))}
      </ol>
      {isLoaded && !problem && rows.length === 0 && (
        <div class="empty">
          <h2>{isFiltered(place) ? 'Nothing matches' : 'The log is empty'}</h2>
        </div>
      )}
      <More onClick={showMore} />
    </section>
  );
}
