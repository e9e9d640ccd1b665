import { describeEvent } from '../../client/review/describe-run.ts';
import type { Timeline, TimelineEvent } from '../../src/protocol/runs.ts';
import { Link } from '../parts/link.tsx';
import { Text } from '../parts/text.tsx';
import { Json } from '../parts/value.tsx';
import { startOf } from '../state/place.ts';
import type { Membership } from '../state/session.ts';
import { STATUS_TONES } from './standing.tsx';

const LONGEST_TEXT = 800;

interface Props {
  event: TimelineEvent;
  timeline: Timeline;
  membership: Membership;
}

export function RunEvent({ offset, ...props }: Props & { offset: string | undefined }) {
  const { event } = props;
  const { title, notes = [], texts = {} } = describeEvent(event);
  return (
    <li class={toneOf(event)}>
      <span class="offset" title={event.at === null ? undefined : new Date(event.at * 1000).toString()}>
        {offset}
      </span>
      <div>
        <p class="title">
          <Text>{title}</Text>
        </p>
        {notes.map((note, index) => (
          <p key={index} class="quiet small">
            <Text>{note}</Text>
          </p>
        ))}
        {Object.entries(texts).map(
          ([label, text]) =>
            text && (
              <dl key={label} class="quotation">
                <dt>{label}</dt>
                <dd>
                  <Json text={text} limit={LONGEST_TEXT} />
                </dd>
              </dl>
            ),
        )}
        <Elsewhere {...props} />
      </div>
    </li>
  );
}

function toneOf(event: TimelineEvent): string | undefined {
  switch (event.type) {
    case 'step':
      return event.attempts.some(({ error }) => error) ? 'warn' : undefined;
    case 'call':
      if (event.status === 'completed') return 'good';
      return ['failed', 'rejected', 'denied', 'cut_off'].includes(event.status) ? 'bad' : undefined;
    case 'question':
      return 'warn';
    case 'decision':
      return event.verdict === 'rejected' ? 'bad' : 'good';
    case 'response.ended':
      return STATUS_TONES[event.status];
    default:
      return undefined;
  }
}

/** The link to another view that tells more of the event, if the reader may open it. */
function Elsewhere({ event, timeline, membership: { roles, tenant } }: Props) {
  if (event.type === 'question' && roles.includes('reviewer')) {
    const open = event.suspension_id;
    const waits = timeline.responses.some(
      ({ suspension }) => suspension?.id === open && suspension.status === 'pending',
    );
    return <Link to={{ ...startOf(waits ? 'waiting' : 'history'), open }}>Open the request</Link>;
  }
  if ((event.type === 'response.started' || event.type === 'response.gone') && roles.includes('auditor'))
    return (
      <Link to={{ ...startOf('audit'), tenant, response_id: event.response_id }}>Its audit entries</Link>
    );
  return null;
}
