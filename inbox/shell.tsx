import { useEffect, useState } from 'preact/hooks';
import { Audit } from './audit/audit.tsx';
import { Desk } from './desk.tsx';
import { Link } from './parts/link.tsx';
import { Problem, useAttempts } from './parts/problem.tsx';
import { Text } from './parts/text.tsx';
import { Providers } from './providers/providers.tsx';
import { ReceiptBar } from './receipts.tsx';
import { ChangesContext, createChanges, useChanges, useFollowing } from './state/changes.ts';
import { useListing } from './state/listing.ts';
import { NO_FILTERS, usePlace } from './state/place.ts';
import { waitingAt } from './state/queries.ts';
import { useReceipts } from './state/receipts.ts';
import { useSession, withRole } from './state/session.ts';
import { useShortcuts } from './state/shortcuts.ts';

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
  const reviewed = withRole(memberships, 'reviewer', 'caller');
  const audited = withRole(memberships, 'auditor');
  const [administered] = withRole(memberships, 'admin');
  const isLost = useFollowing(reviewed, useChanges());
  const mine = useListing(reviewed, waitingAt({}));
  const receipts = useReceipts(reviewed);
  const place = usePlace();
  const { problem, attempt } = useAttempts();
  useShortcuts();

  const views = [
    ...(reviewed.length > 0 ? ['waiting', 'history'] : []),
    ...(audited.length > 0 ? ['audit'] : []),
    ...(administered ? ['providers'] : []),
  ];
  const view = views.includes(place.view) ? place.view : views[0];
  const isDesk = view === 'waiting' || view === 'history';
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
            <Link
              key={one}
              to={{ ...NO_FILTERS, view: one === 'waiting' ? '' : one, show: '', sort: '', open: '' }}
              isCurrent={one === view}
            >
              {one.charAt(0).toUpperCase() + one.slice(1)}
              {one === 'waiting' && count && <span class="count">{count}</span>}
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
      {isDesk && (
        <Desk
          key={view}
          place={place}
          isHistory={view === 'history'}
          memberships={reviewed}
          mine={mine}
          receipts={receipts}
        />
      )}
      {view === 'audit' && <Audit place={place} memberships={audited} />}
      {view === 'providers' && administered && <Providers api={administered.api} />}
      {!view && (
        <main class="empty">
          <h2>There is nothing here for your roles</h2>
          <p>This page is for the roles reviewer, caller, auditor and admin.</p>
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
