import { useEffect } from 'preact/hooks';

export const SHORTCUTS = [
  ['j k', 'next, previous'],
  ['a', 'go to Approve, then Enter'],
  ['e', 'edit'],
  ['r', 'reject'],
  ['x', 'select for a bulk decision'],
  ['b', 'review the selection'],
  ['/', 'search'],
] as const;

/** No key decides by itself: a stray letter must not approve a payment. */
export function useShortcuts(): void {
  useEffect(() => {
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
}

function onKey(event: KeyboardEvent): void {
  const { key, target, ctrlKey, metaKey, altKey } = event;
  const isTyping = (target as Element).closest?.('input:not([type=checkbox]), textarea, select');
  if (ctrlKey || metaKey || altKey || isTyping || document.querySelector('dialog')) return;
  const element = key === 'j' || key === 'k' ? neighbour(key === 'j' ? 1 : -1) : control(key);
  if (!element) return;
  event.preventDefault();
  element.focus();
  if (key !== 'a' && key !== '/') element.click();
}

function neighbour(step: number): HTMLElement | undefined {
  const rows = [...document.querySelectorAll<HTMLElement>('a.row')];
  const open = rows.findIndex((row) => row.hasAttribute('aria-current'));
  return rows[open === -1 ? 0 : open + step];
}

function control(key: string): HTMLElement | undefined {
  if (key === 'x')
    return document.querySelector<HTMLElement>('li:has(> .row[aria-current]) input') ?? undefined;
  const scope = ('aer'.includes(key) && document.activeElement?.closest('.call.waiting')) || document;
  const controls = [...scope.querySelectorAll<HTMLElement>('[data-key]')];
  return controls.find((element) => element.dataset.key === key && element.checkVisibility());
}
