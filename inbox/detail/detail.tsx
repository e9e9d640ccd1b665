import { useEffect, useRef, useState } from 'preact/hooks';
import { approvalsIn, mayDecide, remarksOn } from '../../client/review/wording.ts';
import type { Suspension } from '../../src/protocol/suspension.ts';
import { DecisionButton } from '../decide/controls.tsx';
import { type Deciding, useDeciding } from '../decide/deciding.ts';
import { useFocus } from '../parts/focus.ts';
import { Link } from '../parts/link.tsx';
import { Problem } from '../parts/problem.tsx';
import { Text } from '../parts/text.tsx';
import { Ago, TimeLeft } from '../parts/time.tsx';
import { useMembership } from '../state/session.ts';
import type { Suspensions } from '../state/suspensions.ts';
import { Call } from './call.tsx';
import { Continuation } from './continuation.tsx';
import { Conversation } from './conversation.tsx';

const ALL = 'all';

export function Detail({
  id,
  suspensions: { known, epoch, learn },
}: {
  id: string;
  suspensions: Suspensions;
}) {
  const { api } = useMembership();
  const [problem, setProblem] = useState<string>();
  // While it is fetched again after a lost connection, it stays on show, and so does a half-written answer.
  const lastSeen = useRef<Suspension | undefined>(undefined);
  const isKnown = known.has(id);
  lastSeen.current = known.get(id) ?? lastSeen.current;
  useEffect(() => {
    setProblem(undefined);
    if (isKnown) return;
    api.suspension(id).then(
      (found) => learn([found]),
      (error: Error) => setProblem(error.message),
    );
  }, [isKnown, epoch]);

  return (
    <section class="detail" aria-label="Request" tabIndex={-1} ref={useFocus<HTMLElement>()}>
      <div class="sheet stack">
        <Link class="back" to={{ open: '' }}>
          ← All requests
        </Link>
        <Problem text={problem} />
        {lastSeen.current && <Request suspension={lastSeen.current} learn={learn} />}
      </div>
    </section>
  );
}

function Request({ suspension, learn }: { suspension: Suspension; learn: Suspensions['learn'] }) {
  const { id, response_id, status, requested_by, session_id, created_at, expires_at, calls, resumed_by } =
    suspension;
  const deciding = useDeciding(suspension, learn);
  return (
    <>
      <p class="facts">
        <span>
          Asked by <strong>{requested_by}</strong>
        </span>
        <Ago at={created_at} />
        {status === 'pending' && <TimeLeft until={expires_at} />}
        {session_id && <Text>{`session ${session_id}`}</Text>}
      </p>
      <Lapse suspension={suspension} />
      {remarksOn(suspension).map((remark) => (
        <p key={remark} class="notice">
          <Text>{remark}</Text>
        </p>
      ))}
      {calls.map((call) => (
        <Call key={call.call_id} call={call} isOpen={status === 'pending'} deciding={deciding} />
      ))}
      <ApproveAll suspension={suspension} deciding={deciding} />
      {resumed_by && <Continuation suspension={suspension} />}
      <Conversation suspension={suspension} />
      <p class="facts ids">
        <a href={`${location.pathname}#${id}`}>{id}</a>
        <span>{response_id}</span>
      </p>
    </>
  );
}

function ApproveAll({ suspension, deciding }: { suspension: Suspension; deciding: Deciding }) {
  const { roles } = useMembership();
  const calls = approvalsIn(suspension).filter((call) => mayDecide(call, roles));
  if (calls.length < 2) return null;
  const decisions = calls.map(({ call_id, revision = 0 }) => ({ call_id, revision, approved: true }));
  // It sends the calls as they were asked, which would pass over an edit or a rejection in the making.
  const isDrafting = calls.some(({ call_id }) => deciding.drafting.has(call_id));
  return (
    <div class="stack">
      <div class="actions">
        <DecisionButton
          disabled={deciding.isBusy || isDrafting}
          onDecide={() => deciding.send(ALL, decisions)}
        >
          Approve all {calls.length}
        </DecisionButton>
        <span class="quiet small">
          {isDrafting
            ? 'Finish or cancel what you began above.'
            : 'Nothing runs until every call is decided.'}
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
