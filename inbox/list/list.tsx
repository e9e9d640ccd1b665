import { useState } from 'preact/hooks';
import type { ReviewedSuspension } from '../../src/protocol/review.ts';
import { Problem } from '../parts/problem.tsx';
import type { Listing } from '../state/listing.ts';
import type { Request } from '../state/open-request.ts';
import type { Place } from '../state/place.ts';
import type { Membership } from '../state/session.ts';
import { Empty } from './empty.tsx';
import { Filters } from './filters.tsx';
import { Row } from './row.tsx';
import type { SteadyRows } from './steady-rows.ts';

interface Props {
  place: Place;
  isHistory: boolean;
  memberships: Membership[];
  listing: Listing<ReviewedSuspension>;
  steady: SteadyRows;
  /** The open request, which may be known better than its row. */
  open: Request | undefined;
  onReview(selected: Request[]): void;
}

export function List({ place, isHistory, memberships, listing, steady, open, onReview }: Props) {
  const { isLoaded, problem, showMore } = listing;
  const [ticked, setTicked] = useState<string[]>([]);
  const selectable = isHistory ? [] : steady.rows.filter(({ isGone }) => !isGone);
  const selected = selectable.filter(({ entry }) => ticked.includes(entry.id));
  const isAll = selected.length > 0 && selected.length === selectable.length;
  const toggle = (id: string) =>
    setTicked(ticked.includes(id) ? ticked.filter((other) => other !== id) : [...ticked, id]);

  return (
    <section class="list" aria-label={isHistory ? 'History' : 'Waiting'} aria-busy={!isLoaded}>
      <Filters place={place} isHistory={isHistory} memberships={memberships} />
      <div class={isHistory ? 'list-bar bare' : 'list-bar'}>
        {!isHistory && (
          <label class="choice">
            <input
              type="checkbox"
              disabled={selectable.length === 0}
              checked={isAll}
              indeterminate={selected.length > 0 && !isAll}
              onChange={() => setTicked(isAll ? [] : selectable.map(({ entry }) => entry.id))}
            />
            Select all
          </label>
        )}
        <span role="status" class="held-back">
          {steady.heldBack > 0 && `${steady.heldBack} new`}
        </span>
        {selected.length > 0 && (
          <button type="button" class="primary" data-key="b" onClick={() => onReview(selected)}>
            Review {selected.length}
          </button>
        )}
      </div>
      <div
        class="rows"
        onPointerMove={({ pointerType }) => steady.setPointedAt(pointerType !== 'touch')}
        onPointerLeave={() => steady.setPointedAt(false)}
      >
        <ul>
          {steady.rows.map((row) => {
            const { id } = row.entry;
            return (
              <Row
                key={id}
                row={open?.entry.id === id ? open : row}
                isOpen={id === place.open}
                tenant={memberships.length > 1 ? row.membership.tenant : undefined}
                selection={
                  isHistory
                    ? undefined
                    : {
                        isPossible: !row.isGone,
                        isSelected: selected.includes(row),
                        toggle: () => toggle(id),
                      }
                }
              />
            );
          })}
        </ul>
        {isLoaded && !problem && steady.rows.length === 0 && <Empty place={place} isHistory={isHistory} />}
        {showMore && (
          <button type="button" class="plain older" onClick={showMore}>
            {place.search ? `Search beyond the first ${listing.rows.length}` : 'Show more'}
          </button>
        )}
      </div>
      <Problem text={problem} />
    </section>
  );
}
