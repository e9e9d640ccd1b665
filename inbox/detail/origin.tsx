import { requesterOf } from '../../client/review/wording.ts';
import { LongText, Text } from '../parts/text.tsx';
import { Ago, TimeLeft } from '../parts/time.tsx';
import type { Request } from '../state/open-request.ts';
import { useSession } from '../state/session.ts';

/** Who asked, for whom and when, and what the caller noted on its request. */
export function Origin({ request: { entry, membership } }: { request: Request }) {
  const { status, session_id, created_at, expires_at, metadata = {} } = entry;
  const hasSeveralTenants = useSession().memberships.length > 1;
  return (
    <div class="origin">
      <p class="facts">
        <span>
          Asked by{' '}
          <strong>
            <Text>{requesterOf(entry)}</Text>
          </strong>
        </span>
        {hasSeveralTenants && <span>in {membership.tenant}</span>}
        <Ago at={created_at} />
        {status === 'pending' && <TimeLeft until={expires_at} />}
        {session_id && <Text>{`session ${session_id}`}</Text>}
      </p>
      {Object.keys(metadata).length > 0 && (
        <dl class="metadata">
          {Object.entries(metadata).map(([name, value]) => (
            <div key={name}>
              <dt>
                <Text>{name}</Text>
              </dt>
              <dd>
                <LongText limit={200}>{value}</LongText>
              </dd>
            </div>
          ))}
        </dl>
      )}
    </div>
  );
}
