import { useEffect } from 'preact/hooks';
import { Detail } from './detail/detail.tsx';
import { NothingOpen } from './detail/nothing-open.tsx';
import { List } from './list/list.tsx';
import { Link } from './parts/link.tsx';
import { Problem, useAttempts } from './parts/problem.tsx';
import { Providers } from './providers/providers.tsx';
import { usePlace } from './state/place.ts';
import { useMembership, useSession } from './state/session.ts';
import { useShortcuts } from './state/shortcuts.ts';
import { useSuspensions } from './state/suspensions.ts';

export function Shell() {
  const { name, signOut } = useSession();
  const { roles } = useMembership();
  const { problem, attempt } = useAttempts();
  const mayReview = roles.includes('reviewer') || roles.includes('caller');
  const suspensions = useSuspensions(mayReview);
  const place = usePlace();
  useShortcuts();

  const views = [
    ...(mayReview ? ['waiting', 'history'] : []),
    ...(roles.includes('admin') ? ['providers'] : []),
  ];
  const view = views.includes(place.view) ? place.view : views[0];
  const waiting = [...suspensions.known.values()].filter(({ status }) => status === 'pending');
  useEffect(() => {
    document.title = waiting.length > 0 ? `(${waiting.length}) Sluice` : 'Sluice';
  }, [waiting.length]);

  return (
    <div class="shell">
      <header class="top">
        <h1 class="brand">
          <img src="inbox/icon.svg" alt="" width="24" height="24" />
          <span>Sluice</span>
        </h1>
        <nav aria-label="Views">
          {views.map((one) => (
            <Link key={one} to={{ view: one === 'waiting' ? '' : one, open: '' }} isCurrent={one === view}>
              {one.charAt(0).toUpperCase() + one.slice(1)}
              {one === 'waiting' && waiting.length > 0 && <span class="count">{waiting.length}</span>}
            </Link>
          ))}
        </nav>
        <span class="who quiet">{name}</span>
        {signOut && (
          <button type="button" class="plain" onClick={() => attempt(signOut())}>
            Sign out
          </button>
        )}
      </header>
      <div role="status">
        <Problem text={problem} />
        {suspensions.isLost && (
          <p class="outage">The connection is lost, so this may be out of date. Trying again…</p>
        )}
      </div>
      {view === 'providers' ? (
        <Providers />
      ) : (
        <main class={place.open ? 'panes has-open' : 'panes'}>
          <List key={view} suspensions={suspensions} place={place} isHistory={view === 'history'} />
          {place.open ? (
            <Detail key={place.open} id={place.open} suspensions={suspensions} />
          ) : (
            <NothingOpen />
          )}
        </main>
      )}
    </div>
  );
}
