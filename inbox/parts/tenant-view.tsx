import type { ComponentChildren } from 'preact';
import { Fragment } from 'preact';
import type { Place } from '../state/place.ts';
import { chosenOf } from '../state/queries.ts';
import type { Membership } from '../state/session.ts';
import { type FilterField, FilterFields } from './filter-fields.tsx';
import { Link } from './link.tsx';
import { Problem } from './problem.tsx';

interface Props {
  place: Place;
  memberships: Membership[];
  fields: FilterField[];
  children(membership: Membership): ComponentChildren;
}

/** A view of one tenant at a time, below its filters. It never stands another in for the one that the address names. */
export function TenantView({ place, memberships, fields, children }: Props) {
  const [membership] = chosenOf(memberships, place);
  const options = Object.fromEntries(memberships.map(({ tenant }) => [tenant, tenant]));
  const choice: FilterField[] = memberships.length > 1 ? [{ name: 'tenant', label: 'Tenant', options }] : [];
  return (
    <main class="view" tabIndex={-1}>
      <div class="stack">
        <search class="filter-fields">
          <FilterFields
            fields={[...choice, ...fields]}
            place={{ ...place, tenant: membership?.tenant ?? place.tenant }}
          />
        </search>
        {membership ? (
          <Fragment key={membership.tenant}>{children(membership)}</Fragment>
        ) : (
          <>
            <Problem text={`You have no role for this view in the tenant "${place.tenant}".`} />
            <Link to={{ tenant: '' }}>Show your own</Link>
          </>
        )}
      </div>
    </main>
  );
}
