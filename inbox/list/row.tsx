import { useEffect, useMemo, useRef } from 'preact/hooks';
import { requesterOf, toolOf } from '../../client/review/wording.ts';
import { Ending, Risk } from '../parts/badges.tsx';
import { headlineOf, leadingCalls } from '../parts/headline.ts';
import { Link } from '../parts/link.tsx';
import { Marked, Text } from '../parts/text.tsx';
import { Ago, TimeLeft } from '../parts/time.tsx';
import type { SteadyRow } from './steady-rows.ts';

interface Props {
  row: SteadyRow;
  isOpen: boolean;
  /** For a reader who has several. */
  tenant?: string;
  selection?: { isPossible: boolean; isSelected: boolean; toggle(): void };
}

export function Row({ row: { entry: suspension, isGone }, isOpen, tenant, selection }: Props) {
  const { id, status, calls, created_at, expires_at } = suspension;
  const isPending = status === 'pending';
  const [first, ...others] = leadingCalls(suspension);
  const deciders = new Set(
    calls.flatMap(({ approvals, decision }) =>
      [approvals?.by ?? [], decision?.person ?? decision?.by ?? []].flat(),
    ),
  );
  const decidedAt = calls.flatMap(({ decision }) => decision?.at ?? []);
  const isDecided = status === 'resumed' && decidedAt.length > 0;
  const headline = useMemo(() => headlineOf(suspension), [suspension]);
  const item = useRef<HTMLLIElement>(null);
  useEffect(() => {
    if (isOpen) item.current?.scrollIntoView({ block: 'nearest' });
  }, [isOpen]);
  if (!first) return null;
  const { approvals } = first;
  const badge = isPending ? <Risk risk={first.risk} /> : <Ending suspension={suspension} />;
  return (
    <li ref={item} data-row={id} class={isGone ? 'gone' : undefined}>
      {selection && (
        <label class="tick">
          <input
            type="checkbox"
            aria-label={`Select: ${headline.text}`}
            aria-disabled={!selection.isPossible}
            checked={selection.isSelected}
            onChange={selection.toggle}
          />
        </label>
      )}
      <Link class="row" to={{ open: id }} isCurrent={isOpen}>
        <span class="question">
          {headline.isVerbatim ? (
            <span class="verbatim">
              <Marked text={headline.text} />
            </span>
          ) : (
            <Text>{headline.text}</Text>
          )}
        </span>
        {isGone ? <span class="badge">moved on</span> : badge}
        <span class="facts">
          {tenant && <strong>{tenant}</strong>}
          <Text>{toolOf(first)}</Text>
          {others.length > 0 && <span>+{others.length} more</span>}
          <Text>{isDecided ? `by ${[...deciders].join(', ')}` : requesterOf(suspension)}</Text>
        </span>
        <span class="facts">
          <Ago at={isDecided ? Math.max(...decidedAt) : created_at} />
          {isPending && <TimeLeft until={expires_at} />}
          {isPending && approvals && approvals.required > 1 && (
            <span>
              {approvals.by.length} of {approvals.required} approvals
            </span>
          )}
          {isPending && first.escalation?.done && <span class="urgent">escalated</span>}
        </span>
      </Link>
    </li>
  );
}
