import { Ending } from './parts/badges.tsx';
import { headlineOf } from './parts/headline.ts';
import { Link } from './parts/link.tsx';
import { Text } from './parts/text.tsx';
import { NO_FILTERS } from './state/place.ts';
import { type Receipts, wentWrong } from './state/receipts.ts';

interface Props {
  receipts: Receipts;
  openId: string;
  /** Whether this view can show a request. */
  isDesk: boolean;
}

/** The reader has gone on to the next request, so this tells how the last one ended, and of all that went wrong. */
export function ReceiptBar({ receipts: { all, dismiss }, openId, isDesk }: Props) {
  const shown = all.filter(
    ({ entry }, index) => entry.id !== openId && (index === all.length - 1 || wentWrong(entry)),
  );
  return (
    <ul class="receipts" aria-live="polite">
      {shown.map(({ entry }) => (
        <li key={entry.id}>
          <Ending suspension={entry} />
          <Link to={{ ...(!isDesk && { ...NO_FILTERS, view: '' }), open: entry.id }}>
            <Text>{headlineOf(entry).text}</Text>
          </Link>
          {wentWrong(entry) && (
            <button type="button" class="plain" onClick={() => dismiss(entry.id)}>
              Dismiss
            </button>
          )}
        </li>
      ))}
    </ul>
  );
}
