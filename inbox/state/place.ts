import { useEffect, useState } from 'preact/hooks';

/** Those that the gateway takes have its names. */
const FILTERS = [
  'search',
  'tenant',
  'risk',
  'toolset',
  'status',
  'requested_by',
  'decided_by',
  'reviewer',
  'type',
  'actor',
  'response_id',
  'key',
  'model',
  'session_id',
  'since',
  'until',
] as const;
const IN_QUERY = ['view', 'show', 'sort', 'run', 'group', 'measure', ...FILTERS] as const;

export type Filter = (typeof FILTERS)[number];

/**
 * Where the reader is, with the suspension that is `open`. It lives in the address, so a reload, a link and the back
 * button all keep it.
 */
export type Place = Record<(typeof IN_QUERY)[number] | 'open', string>;

export const NO_FILTERS: Partial<Place> = Object.fromEntries(FILTERS.map((name) => [name, '']));

/** A view as the navigation opens it, with nothing left over from the one before. */
export const startOf = (view: string): Partial<Place> => ({
  ...Object.fromEntries(IN_QUERY.map((name) => [name, ''])),
  view: view === 'waiting' ? '' : view,
  open: '',
});

export const isFiltered = (place: Place): boolean => FILTERS.some((name) => place[name]);

function readPlace(): Place {
  const query = new URLSearchParams(location.search);
  const open = /^#(\w+)/.exec(location.hash)?.[1] ?? '';
  return { ...Object.fromEntries(IN_QUERY.map((name) => [name, query.get(name) ?? ''])), open } as Place;
}

export function addressOf(changes: Partial<Place>): string {
  const { open, ...fields } = { ...readPlace(), ...changes };
  const query = new URLSearchParams(Object.entries(fields).filter(([, value]) => value)).toString();
  return `${location.pathname}${query && `?${query}`}${open && `#${open}`}`;
}

export function goTo(changes: Partial<Place>, how: 'pushState' | 'replaceState' = 'pushState'): void {
  history[how](null, '', addressOf(changes));
  dispatchEvent(new PopStateEvent('popstate'));
}

export function usePlace(): Place {
  const [place, setPlace] = useState(readPlace);
  useEffect(() => {
    const update = () => setPlace(readPlace());
    update();
    addEventListener('popstate', update);
    return () => removeEventListener('popstate', update);
  }, []);
  return place;
}
