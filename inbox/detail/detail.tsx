import { approvalsIn, askerOf, remarksOn } from '../../client/review/wording.ts';
import type { Suspension } from '../../src/protocol/suspension.ts';
import { Cancel } from '../decide/cancel.tsx';
import { DecisionButton } from '../decide/controls.tsx';
import { type Deciding, useDeciding } from '../decide/deciding.ts';
import { useFocus } from '../parts/focus.ts';
import { Link } from '../parts/link.tsx';
import { Problem } from '../parts/problem.tsx';
import { Text } from '../parts/text.tsx';
import { RunLink } from '../runs/run-link.tsx';
import type { Request } from '../state/open-request.ts';
import { Call } from './call.tsx';
import { Continuation } from './continuation.tsx';
import { Conversation } from './conversation.tsx';
import { Origin } from './origin.tsx';

const ALL = 'all';

interface Props {
  request: Request | undefined;
  problem: string | undefined;
  onDecided(decided: Request): void;
}

export function Detail({ request, problem, onDecided }: Props) {
  return (
    <section class="detail" aria-label="Request" tabIndex={-1} ref={useFocus<HTMLElement>()}>
      <div class="sheet stack">
        <Link class="back" to={{ open: '' }}>
          ← All requests
        </Link>
        {request ? (
          <Sheet request={request} problem={problem} onDecided={onDecided} />
        ) : (
          <Problem text={problem} />
        )}
      </div>
    </section>
  );
}

function Sheet({ request, problem, onDecided }: Props & { request: Request }) {
  const { entry: suspension, membership } = request;
  const { id, response_id, status, calls, resumed_by } = suspension;
  const deciding = useDeciding(request, onDecided);
  return (
    <>
      <Origin request={request} />
      <Lapse suspension={suspension} />
      {remarksOn(suspension).map((remark) => (
        <p key={remark} class="notice">
          <Text>{remark}</Text>
        </p>
      ))}
      {calls.map((call) => (
        <Call
          key={call.call_id}
          call={call}
          asker={askerOf(suspension)}
          isOpen={status === 'pending'}
          deciding={deciding}
        />
      ))}
      <ApproveAll suspension={suspension} deciding={deciding} />
      {status === 'pending' && <Cancel asker={askerOf(suspension)} deciding={deciding} />}
      <Problem text={problem} />
      {resumed_by && <Continuation request={request} />}
      <Conversation suspension={suspension} api={membership.api} />
      <p class="facts ids">
        <a href={`${location.pathname}#${id}`}>{id}</a>
        <span>{response_id}</span>
        <RunLink id={response_id} membership={membership}>
          Timeline of the run
        </RunLink>
      </p>
    </>
  );
}

function ApproveAll({ suspension, deciding }: { suspension: Suspension; deciding: Deciding }) {
  // One that needs a reason, or has a result proposed, needs a word of its own.
  const calls = approvalsIn(suspension).filter(
    ({ may, require_reason, proposed_output }) =>
      may?.approve && !require_reason && proposed_output === undefined,
  );
  if (calls.length < 2) return null;
  const decisions = calls.map(({ call_id }) => ({ call_id, approved: true }));
  // It sends the calls as they stand, which would pass over a draft, or a change that the reader has not read.
  const isUnfinished = calls.some((call) => deciding.drafting.has(call.call_id) || deciding.isUnread(call));
  return (
    <div class="stack">
      <div class="actions">
        <DecisionButton
          isBlocked={deciding.isBusy || isUnfinished}
          onDecide={() => deciding.send(ALL, decisions)}
        >
          Approve all {calls.length}
        </DecisionButton>
        <span class="quiet small">
          {isUnfinished ? 'First see to what is open above.' : 'Nothing runs until every call is decided.'}
        </span>
      </div>
      <Problem text={deciding.problemAt(ALL)} />
    </div>
  );
}

/** What became of the calls of a suspension that ended without its decisions. */
function Lapse({ suspension: { status, resumed_by, calls } }: { suspension: Suspension }) {
  if (status !== 'expired' && status !== 'cancelled') return null;
  if (resumed_by) return <p class="notice">Nobody decided in time, so the waiting calls were rejected.</p>;
  return (
    <p class="notice">
      {status === 'expired' ? 'Nobody decided in time, so the run was cancelled.' : 'The run was cancelled.'}{' '}
      {calls.some(({ kind }) => kind === 'recovery')
        ? 'A call that a crash cut off may still have taken effect.'
        : 'None of these calls ran.'}
    </p>
  );
}
