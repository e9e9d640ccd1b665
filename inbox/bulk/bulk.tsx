import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { DecisionButton } from '../decide/controls.tsx';
import { usePause } from '../decide/pause.ts';
import { NEEDS_REASON, Reason } from '../decide/reason.tsx';
import { Dialog } from '../parts/dialog.tsx';
import { Problem } from '../parts/problem.tsx';
import type { Request } from '../state/open-request.ts';
import type { Receipts } from '../state/receipts.ts';
import { Covered } from './covered.tsx';
import { type BulkAction, type BulkResult, carryOut, coveredIn } from './plan.ts';

const ACTIONS: [BulkAction, string][] = [
  ['approve', 'Approve'],
  ['reject', 'Reject'],
  ['cancel', 'Cancel the runs'],
];

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

interface Props {
  /** As they were when the reader asked to see them. Nothing that happens later changes this. */
  shown: Request[];
  receipts: Receipts;
  onClose(): void;
}

export function Bulk({ shown, receipts, onClose }: Props) {
  const [action, setAction] = useState<BulkAction>('approve');
  const [reason, setReason] = useState('');
  const [lacksReason, setLacksReason] = useState(false);
  const [results, setResults] = useState<ReadonlyMap<string, BulkResult>>();
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => heading.current?.focus(), []);
  const isPaused = usePause(action);

  const covered = shown.filter(({ entry }) => coveredIn(entry, action).length > 0);
  const calls = covered.flatMap(({ entry }) => coveredIn(entry, action));
  const needsReason = action !== 'cancel' && calls.some((call) => call.require_reason);
  const isSending = results !== undefined && results.size < covered.length;

  async function send() {
    if (needsReason && !reason.trim()) return setLacksReason(true);
    setResults(new Map());
    heading.current?.focus();
    // One at a time: each decision opens a stream, and a browser has few connections.
    for (const request of covered) {
      const result = await carryOut(request, action, reason.trim() || undefined);
      if (result.problem === undefined) receipts.add({ ...request, entry: result.entry });
      setResults((before) => new Map(before).set(request.entry.id, result));
    }
  }
  /** With the outcome of its calls, once that is known. */
  function resultOf({ entry: { id } }: Request): BulkResult | undefined {
    const result = results?.get(id);
    return (result && !result.problem && receipts.all.find(({ entry }) => entry.id === id)) || result;
  }

  const label =
    action === 'cancel'
      ? `Cancel ${counted(covered.length, 'run')}`
      : `${action === 'approve' ? 'Approve' : 'Reject'} ${counted(calls.length, 'call')}`;
  return (
    <Dialog class="bulk stack" label="Decide several at once" isHeld={isSending} onClose={onClose}>
      <div class="heading">
        <h2 tabIndex={-1} ref={heading}>
          Decide {counted(shown.length, 'request')}
        </h2>
        <button type="button" class="plain" disabled={isSending} onClick={onClose}>
          Close
        </button>
      </div>
      {!results && (
        <fieldset class="field options" aria-label="What to do">
          {ACTIONS.map(([one, wording]) => (
            <label key={one} class="choice option">
              <input type="radio" name="action" checked={one === action} onChange={() => setAction(one)} />
              {wording}
            </label>
          ))}
        </fieldset>
      )}
      <p role="status" class={results ? 'summary' : 'quiet small'}>
        {results
          ? `${summaryOf([...results.values()], shown.length, covered.length)}${isSending ? '…' : '.'}`
          : 'This covers what is listed here. A request that changes before its turn is left as it is.'}
      </p>
      <ol>
        {shown.map((request) => (
          <Covered key={request.entry.id} request={request} action={action} result={resultOf(request)} />
        ))}
      </ol>
      {!results && (
        <>
          {action !== 'cancel' && (
            <Reason
              text={reason}
              hint={`${needsReason ? 'required' : 'optional'}; the same for all`}
              onText={setReason}
            />
          )}
          <Problem text={lacksReason && needsReason && !reason.trim() ? NEEDS_REASON : undefined} />
          <div class="actions">
            <DecisionButton
              class={action === 'approve' ? 'primary' : 'danger'}
              isBlocked={isPaused || covered.length === 0}
              onDecide={send}
            >
              {label}
            </DecisionButton>
          </div>
        </>
      )}
    </Dialog>
  );
}

function summaryOf(results: BulkResult[], shown: number, covered: number): string {
  const failures = results.filter(({ problem }) => problem).length;
  const parts = [
    `${results.length - failures} of ${shown} done`,
    failures > 0 && `${failures} not`,
    shown > covered && `${shown - covered} left out`,
  ];
  return parts.filter(Boolean).join(', ');
}
