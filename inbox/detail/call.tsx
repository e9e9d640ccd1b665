import { useLayoutEffect, useRef } from 'preact/hooks';
import { mayDecide, questionOf, toolOf } from '../../client/review/wording.ts';
import { tryParseJson } from '../../src/protocol/json.ts';
import type { Decision, SuspendedCall } from '../../src/protocol/suspension.ts';
import { Actions } from '../decide/actions.tsx';
import type { Deciding } from '../decide/deciding.ts';
import { Diff } from '../decide/diff.tsx';
import { Risk, Verdict } from '../parts/badges.tsx';
import { LongText, Text } from '../parts/text.tsx';
import { Ago } from '../parts/time.tsx';
import { Json, Value } from '../parts/value.tsx';
import { useMembership } from '../state/session.ts';
import { Terms, Votes } from './terms.tsx';

export function Call({
  call,
  isOpen,
  deciding,
}: {
  call: SuspendedCall;
  isOpen: boolean;
  deciding: Deciding;
}) {
  const { kind, risk, category, agent, decision } = call;
  const isWaiting = isOpen && !decision;
  const card = useRef<HTMLElement>(null);
  // The button that had the focus is gone once the call is decided.
  useLayoutEffect(() => {
    if (decision && deciding.wasSent(call) && document.activeElement === document.body) card.current?.focus();
  }, [isWaiting]);

  return (
    <article class={isWaiting ? 'card stack call waiting' : 'card stack call'} tabIndex={-1} ref={card}>
      <header>
        <h2>
          <LongText limit={2000}>{questionOf(call)}</LongText>
        </h2>
        <Risk risk={risk} />
        <p class="facts">
          <code>
            <Text>{toolOf(call)}</Text>
          </code>
          {category && <Text>{category}</Text>}
          {agent && <Text>{`by the sub-agent ${agent}`}</Text>}
        </p>
      </header>
      {kind === 'recovery' && (
        <p class="notice">
          <Text>{call.prompt ?? ''}</Text>
        </p>
      )}
      {call.arguments !== '{}' && (
        <div class="well arguments">
          <Json text={call.arguments} />
        </div>
      )}
      <Terms call={call} isWaiting={isWaiting} />
      {isWaiting && <Waiting call={call} deciding={deciding} />}
      <div role="status" class="stack decision">
        <Votes call={call} />
        {decision && (
          <Decided call={call} decision={decision} wasForestalled={deciding.wasForestalled(call)} />
        )}
      </div>
    </article>
  );
}

function Waiting({ call, deciding }: { call: SuspendedCall; deciding: Deciding }) {
  const { roles, name, person } = useMembership();
  if (call.kind === 'client')
    return <p class="quiet">The run also waits for the caller to send this result.</p>;
  if (!mayDecide(call, roles)) return <p class="quiet">Only a key with the role reviewer can decide this.</p>;
  if (call.approvals?.by.includes(person ?? name))
    return <p class="quiet">You have approved this. It waits for others.</p>;
  return <Actions call={call} deciding={deciding} />;
}

function Decided(props: { call: SuspendedCall; decision: Decision; wasForestalled: boolean }) {
  const { call, decision, wasForestalled } = props;
  const { by, at, reason, output, remember, arguments: edit } = decision;
  return (
    <>
      {wasForestalled && (
        <p class="notice">
          <strong>{by}</strong> decided first, and that decision stands.
        </p>
      )}
      <p class="verdict">
        <Verdict call={call} />{' '}
        <span class="quiet">
          by <strong>{by}</strong>, <Ago at={at} />
          {remember && ', also for later calls in this run'}
        </span>
      </p>
      {reason && (
        <blockquote>
          <LongText>{reason}</LongText>
        </blockquote>
      )}
      {edit !== undefined && <Diff before={tryParseJson(call.arguments)} after={tryParseJson(edit)} />}
      {output !== undefined && (
        <blockquote>
          <Value value={output} />
        </blockquote>
      )}
    </>
  );
}
