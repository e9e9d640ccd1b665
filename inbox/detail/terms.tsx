import type { SuspendedCall } from '../../src/protocol/suspension.ts';
import { LongText, Text } from '../parts/text.tsx';
import { Ago, Until } from '../parts/time.tsx';

/** Why a person is needed, and who that must be. */
export function Terms({ call, isWaiting }: { call: SuspendedCall; isWaiting: boolean }) {
  const { rule, reviewers, separate, escalation } = call;
  if (!rule && !reviewers && !separate) return null;
  return (
    <dl class="members terms">
      {rule && (
        <div>
          <dt>Rule</dt>
          <dd>
            <code>
              <Text>{rule.id}</Text>
            </code>
            {rule.when && (
              <>
                , when{' '}
                <code>
                  <Text>{rule.when}</Text>
                </code>
              </>
            )}
            {rule.in_doubt && (
              <p class="urgent">A condition could not be evaluated, so the strictest rule applies.</p>
            )}
          </dd>
        </div>
      )}
      {(reviewers || separate) && (
        <div>
          <dt>Approvers</dt>
          <dd>
            <Text>{reviewers?.join(' or ') ?? 'any reviewer'}</Text>
            {separate && ', but not whoever asked or was asked for'}
          </dd>
        </div>
      )}
      {escalation && (isWaiting || escalation.done) && (
        <div>
          <dt>{escalation.done ? 'Escalated' : 'Escalates'}</dt>
          <dd>
            to <Text>{escalation.to.join(' and ')}</Text>{' '}
            {escalation.done ? <Ago at={escalation.at} /> : <Until at={escalation.at} />}
          </dd>
        </div>
      )}
    </dl>
  );
}

/** The approvals so far, of a call that needs several. */
export function Votes({ call: { approvals, votes = [] } }: { call: SuspendedCall }) {
  if (!approvals || approvals.required < 2) return null;
  return (
    <div class="votes">
      <p>
        <strong>
          {votes.length} of {approvals.required} approvals
        </strong>
      </p>
      <ul>
        {votes.map(({ by, at, reason }) => (
          <li key={by}>
            <Text>{by}</Text>
            <span class="quiet">
              , <Ago at={at} />
            </span>
            {reason && (
              <blockquote>
                <LongText>{reason}</LongText>
              </blockquote>
            )}
          </li>
        ))}
      </ul>
    </div>
  );
}
