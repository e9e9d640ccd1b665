import { useState } from 'preact/hooks';
import type { ApiError } from '../../client/review/api.ts';
import type { Grant } from '../../src/protocol/grant.ts';
import { DecisionButton } from '../decide/controls.tsx';
import { Link } from '../parts/link.tsx';
import { More } from '../parts/more.tsx';
import { Problem, useAttempts } from '../parts/problem.tsx';
import { Text } from '../parts/text.tsx';
import { Ago, TimeLeft } from '../parts/time.tsx';
import { type Listed, type Listing, type Source, useListing } from '../state/listing.ts';
import { startOf } from '../state/place.ts';
import type { Membership } from '../state/session.ts';

/** Not live, so that no row moves under a pointer that is about to end it. */
const GRANTS: Source<Grant> = {
  path: '/grants',
  queries: [{}],
  compare: (a, b) => b.created_at - a.created_at,
  isLive: false,
};

export function Grants({ memberships }: { memberships: Membership[] }) {
  const listing = useListing(memberships, GRANTS);
  return (
    <main class="view" tabIndex={-1}>
      <div class="stack">
        <div class="view-bar">
          <p class="quiet">
            A grant is a remembered approval. In its session, every call under its rule passes unasked.
          </p>
          <button type="button" class="plain" onClick={listing.reload}>
            Refresh
          </button>
        </div>
        <Rows listing={listing} namesTenant={memberships.length > 1} />
      </div>
    </main>
  );
}

function Rows({ listing, namesTenant }: { listing: Listing<Grant>; namesTenant: boolean }) {
  const { rows, isLoaded, problem, showMore } = listing;
  return (
    <section aria-label="Grants" aria-busy={!isLoaded}>
      <Problem text={problem} />
      <ol class="entries grants">
        {rows.map((row) => (
          <Row key={row.entry.id} row={row} namesTenant={namesTenant} />
        ))}
      </ol>
      {isLoaded && !problem && rows.length === 0 && (
        <div class="empty">
          <h2>No approval is remembered</h2>
        </div>
      )}
      <More onClick={showMore} />
    </section>
  );
}

function Row({ row: { entry, membership }, namesTenant }: { row: Listed<Grant>; namesTenant: boolean }) {
  const { id, name, rule, key, session_id, granted_by, suspension_id, created_at, expires_at } = entry;
  const [ending, setEnding] = useState<string>();
  const { problem, attempt } = useAttempts();
  async function end() {
    try {
      await membership.api.revokeGrant(id);
      setEnding('Ended');
    } catch (error) {
      if ((error as ApiError).code !== 'grant_not_found') throw error;
      setEnding('Over already');
    }
  }
  return (
    <li>
      <div>
        <p>
          <strong>
            <Text>{name}</Text>
          </strong>{' '}
          under{' '}
          <code>
            <Text>{rule}</Text>
          </code>
        </p>
        <p class="facts">
          {namesTenant && <strong>{membership.tenant}</strong>}
          <Text>{`for ${key}`}</Text>
          <Text>{`session ${session_id}`}</Text>
          <Link to={{ ...startOf('history'), open: suspension_id }}>
            <Text>{`granted by ${granted_by}`}</Text>
          </Link>
          <Ago at={created_at} />
          {!ending && <TimeLeft until={expires_at} />}
        </p>
        <Problem text={problem} />
      </div>
      <div role="status">
        <DecisionButton isBlocked={ending !== undefined} onDecide={() => attempt(end())}>
          {ending ?? 'End'}
        </DecisionButton>
      </div>
    </li>
  );
}
