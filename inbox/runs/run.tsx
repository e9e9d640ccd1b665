import { offsetsOf } from '../../client/review/describe-run.ts';
import { dollars } from '../../client/review/figures.ts';
import type { Timeline } from '../../src/protocol/runs.ts';
import { Figures } from '../parts/figures.tsx';
import { useFocus } from '../parts/focus.ts';
import { Link } from '../parts/link.tsx';
import { More, useFirst } from '../parts/more.tsx';
import { Problem } from '../parts/problem.tsx';
import { Text } from '../parts/text.tsx';
import { Timestamp } from '../parts/time.tsx';
import { useAnswer } from '../state/answer.ts';
import type { Place } from '../state/place.ts';
import { chosenOf } from '../state/queries.ts';
import { type Membership, useSession } from '../state/session.ts';
import { RunEvent } from './event.tsx';
import { Standing } from './standing.tsx';

export function Run({ place, memberships }: { place: Place; memberships: Membership[] }) {
  // The tenant in the address is only asked first: an id belongs to one, and may have been pasted under another.
  const asked = [...new Set([...chosenOf(memberships, place), ...memberships])];
  const { answer, problem, reload } = useAnswer(place.run, asked, async (api, signal) => {
    if (!place.run.startsWith('resp_'))
      throw new Error(`Expected the id of a response (resp_…), not "${place.run}".`);
    return api.get<Timeline>(`/responses/${encodeURIComponent(place.run)}/timeline`, {}, signal);
  });
  return (
    <main class="view run" tabIndex={-1} ref={useFocus<HTMLElement>()} aria-busy={!answer && !problem}>
      <div class="stack">
        <div class="view-bar">
          <Link to={{ run: '' }}>← All runs</Link>
          <button type="button" class="plain" onClick={reload}>
            Refresh
          </button>
        </div>
        <Problem text={problem} />
        {answer && <Summary timeline={answer.value} tenant={answer.membership.tenant} />}
        {answer && <Events timeline={answer.value} membership={answer.membership} />}
      </div>
    </main>
  );
}

function Summary({ timeline, tenant }: { timeline: Timeline; tenant: string }) {
  const { responses, cost_usd, erased, has_more } = timeline;
  const [first, last] = [responses[0], responses.at(-1)];
  const hasSeveralTenants = useSession().memberships.length > 1;
  const sum = (figure: 'steps' | 'input_tokens' | 'output_tokens') =>
    responses.reduce((total, response) => total + response[figure], 0).toLocaleString();
  if (!first || !last) return null;
  return (
    <>
      <section class="card stack" aria-label="Summary">
        <header>
          <h2>
            <Text>{first.key ? `Run by ${first.key}` : 'Run'}</Text>
          </h2>
          <Standing summary={last} />
          <p class="facts">
            <Timestamp at={first.created_at} />
            {hasSeveralTenants && <span>in {tenant}</span>}
            {first.requested_model && <Text>{`model ${first.requested_model}`}</Text>}
            {first.session_id && <Text>{`session ${first.session_id}`}</Text>}
          </p>
        </header>
        <Figures
          of={{
            [has_more ? 'Cost of this part' : 'Cost']: dollars(cost_usd),
            Steps: sum('steps'),
            'Input tokens': sum('input_tokens'),
            'Output tokens': sum('output_tokens'),
          }}
        />
      </section>
      {erased && (
        <p class="notice">An owner has erased its content, so arguments, results and reasons are left out.</p>
      )}
      {has_more && (
        <p class="notice">
          This is a part of the run. See what surrounds <Link to={{ run: first.id }}>its first response</Link>{' '}
          or <Link to={{ run: last.id }}>its last</Link>.
        </p>
      )}
    </>
  );
}

function Events({ timeline, membership }: { timeline: Timeline; membership: Membership }) {
  const { first, showMore } = useFirst(timeline.events);
  const offsets = offsetsOf(timeline.events);
  return (
    <section aria-label="Timeline">
      <ol class="timeline">
        {first.map((event, index) => (
          <RunEvent
            key={index}
            event={event}
            offset={offsets[index]}
            timeline={timeline}
            membership={membership}
          />
        ))}
      </ol>
      <More onClick={showMore} />
    </section>
  );
}
