import { useState } from 'preact/hooks';

const STEP = 100;

export function More({
  onClick,
  label = 'Show more',
}: {
  onClick: (() => void) | undefined;
  label?: string;
}) {
  if (!onClick) return null;
  return (
    <button type="button" class="plain older" onClick={onClick}>
      {label}
    </button>
  );
}

/** The start of a list that is loaded whole, but may be too long to draw. */
export function useFirst<Row>(rows: Row[]) {
  const [count, setCount] = useState(STEP);
  return {
    first: rows.slice(0, count),
    showMore: rows.length > count ? () => setCount(count + STEP) : undefined,
  };
}
