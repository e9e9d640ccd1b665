import { Link } from '../parts/link.tsx';
import { isFiltered, NO_FILTERS, type Place } from '../state/place.ts';

export function Empty({ place, isHistory }: { place: Place; isHistory: boolean }) {
  if (isFiltered(place)) {
    return (
      <div class="empty">
        <h2>Nothing matches</h2>
        <Link to={NO_FILTERS}>Clear the filters</Link>
      </div>
    );
  }
  if (isHistory) {
    return (
      <div class="empty">
        <h2>No decisions yet</h2>
        <p>Who decided what, and when, will be listed here.</p>
      </div>
    );
  }
  const isAll = place.show === 'all';
  return (
    <div class="empty">
      <h2>{isAll ? 'Nothing is waiting' : 'Nothing is waiting for you'}</h2>
      <p>When a run needs {isAll ? 'a person' : 'your decision'}, it appears here.</p>
      {isAll ? (
        <p class="small">
          A tool waits when its toolset has an <code>approval</code> policy or an <code>ask</code> form.
        </p>
      ) : (
        <Link to={{ show: 'all' }}>See all that waits</Link>
      )}
    </div>
  );
}
