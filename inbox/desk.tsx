import { useRef, useState } from 'preact/hooks';
import { waitingIn } from '../client/review/wording.ts';
import type { ReviewedSuspension } from '../src/protocol/review.ts';
import { Bulk } from './bulk/bulk.tsx';
import { Detail } from './detail/detail.tsx';
import { NothingOpen } from './detail/nothing-open.tsx';
import { List } from './list/list.tsx';
import { hasWords } from './list/search.ts';
import { type SteadyRow, useSteadyRows } from './list/steady-rows.ts';
import { type Listing, useListing } from './state/listing.ts';
import { type Request, useOpenRequest } from './state/open-request.ts';
import { goTo, type Place } from './state/place.ts';
import { chosenOf, historyAt, waitingAt } from './state/queries.ts';
import type { Receipts } from './state/receipts.ts';
import type { Membership } from './state/session.ts';

interface Props {
  place: Place;
  isHistory: boolean;
  memberships: Membership[];
  /** What the reader may decide, which is loaded in any view. */
  mine: Listing<ReviewedSuspension>;
  receipts: Receipts;
}

const waitsForReader = (suspension: ReviewedSuspension) =>
  waitingIn(suspension).some(({ kind, may }) => kind !== 'client' && may?.approve);

/** The list beside the request that is open. */
export function Desk({ place, isHistory, memberships, mine, receipts }: Props) {
  const source = isHistory ? historyAt(place) : waitingAt(place);
  const isMine = !place.tenant && JSON.stringify(source) === JSON.stringify(waitingAt({}));
  const other = useListing(isMine ? [] : chosenOf(memberships, place), source);
  const listing = isMine ? mine : other;
  const found = listing.rows.filter(({ entry }) => hasWords(entry, place.search));
  const steady = useSteadyRows(`${listing.key} ${place.search}`, found, place.open);
  const row = steady.rows.find(({ entry }) => entry.id === place.open);
  const { request, problem, learn } = useOpenRequest(place.open, memberships, row);
  const [inBulk, setInBulk] = useState<Request[]>();

  // A decision is answered after the list has changed, and perhaps after the reader has moved on.
  const now = useRef({ rows: steady.rows, openId: place.open });
  now.current = { rows: steady.rows, openId: place.open };
  function onDecided(decided: Request) {
    learn(decided);
    receipts.add(decided);
    const { rows, openId } = now.current;
    const next = decided.entry.id === openId && !waitsForReader(decided.entry) && nextIn(rows, openId);
    if (next) goTo({ open: next.entry.id });
  }

  return (
    <main class={place.open ? 'panes has-open' : 'panes'}>
      <List
        place={place}
        isHistory={isHistory}
        memberships={memberships}
        listing={listing}
        steady={steady}
        open={request}
        onReview={setInBulk}
      />
      {place.open ? (
        <Detail key={place.open} request={request} problem={problem} onDecided={onDecided} />
      ) : (
        <NothingOpen />
      )}
      {inBulk && <Bulk shown={inBulk} receipts={receipts} onClose={() => setInBulk(undefined)} />}
    </main>
  );
}

/** The first below the open row that the reader may decide, else the first from the top. */
function nextIn(rows: SteadyRow[], openId: string): SteadyRow | undefined {
  const below = rows.slice(rows.findIndex(({ entry }) => entry.id === openId) + 1);
  return [...below, ...rows].find(
    ({ entry, isGone }) => !isGone && entry.id !== openId && waitsForReader(entry),
  );
}
