import { useEffect, useState } from 'preact/hooks';
import { Link } from './parts/link.tsx';
import { Problem, useAttempts } from './parts/problem.tsx';
import { Text } from './parts/text.tsx';
import { ReceiptBar } from './receipts.tsx';
import { ChangesContext, createChanges, useChanges, useFollowing } from './state/changes.ts';
import { useListing } from './state/listing.ts';
import { startOf, usePlace } from './state/place.ts';
import { waitingAt } from './state/queries.ts';
import { useReceipts } from './state/receipts.ts';
import { useSession, withRole } from './state/session.ts';
import { useShortcuts } from './state/shortcuts.ts';
import { DECIDERS, VIEWS } from './views.tsx';

export function Shell() {
  const [changes] = useState(createChanges);
  return (
    <ChangesContext.Provider value={changes}>
      <Views />
    </ChangesContext.Provider>
  );
}

function Views() {
  const { name, memberships, signOut } = useSession();
  const reviewed = withRole(memberships, ...DECIDERS);
  const isLost = useFollowing(reviewed, useChanges());
  const mine = useListing(reviewed, waitingAt({}));
  const receipts = useReceipts(reviewed);
  const place = usePlace();
  const { problem, attempt } = useAttempts();
  useShortcuts();

  const views = VIEWS.filter(({ roles }) => withRole(memberships, ...roles).length > 0);
  const view = views.find((one) => one.name === place.view) ?? views[0];
  const [first, ...others] = withRole(memberships, ...(view?.roles ?? []));
  const isDesk = view?.name === 'waiting' || view?.name === 'history';
  const count = mine.rows.length > 0 ? `${mine.rows.length}${mine.showMore ? '+' : ''}` : '';
  useEffect(() => {
    document.title = count ? `(${count}) Sluice` : 'Sluice';
  }, [count]);

  return (
    <div class="shell">
      <header class="top">
        <h1 class="brand">
          <img src="inbox/icon.svg" alt="" width="24" height="24" />
          <span>Sluice</span>
        </h1>
        <nav aria-label="Views">
          {views.map((one) => (
            <Link key={one.name} to={startOf(one.name)} isCurrent={one === view}>
              {one.label}
              {one.name === 'waiting' && count && <span class="count">{count}</span>}
            </Link>
          ))}
        </nav>
        <span class="who quiet">
          <Text>{name}</Text>
        </span>
        {signOut && (
          <button type="button" class="plain" onClick={() => attempt(signOut())}>
            Sign out
          </button>
        )}
      </header>
      {view && first ? (
        <view.Content
          key={view.name}
          place={place}
          memberships={[first, ...others]}
          mine={mine}
          receipts={receipts}
        />
      ) : (
        <main class="empty">
          <h2>You have no role</h2>
          <p>Ask an owner or the operator to give you one.</p>
        </main>
      )}
      {/* News goes below, where it pushes no button under the pointer. */}
      <footer>
        <ReceiptBar receipts={receipts} openId={place.open} isDesk={isDesk} />
        <Problem text={problem} />
        <div role="status">
          {isLost && <p class="outage">The connection is lost, so this may be out of date. Trying again…</p>}
        </div>
      </footer>
    </div>
  );
}
