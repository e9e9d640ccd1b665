import { useEffect, useState } from 'preact/hooks';
import type { Page, ReviewApi } from '../../client/review/api.ts';
import { NO_CONVERSATION } from '../../client/review/wording.ts';
import type { Suspension } from '../../src/protocol/suspension.ts';
import type { TranscriptEntry } from '../../src/protocol/transcript.ts';
import { useAttempts } from '../parts/problem.tsx';
import { Text } from '../parts/text.tsx';
import { Entry } from './entry.tsx';

const ROLES = { user: 'User', assistant: 'Assistant', system: 'Instructions', developer: 'Developer' };

export function Conversation({ suspension: { id, calls }, api }: { suspension: Suspension; api: ReviewApi }) {
  const [loaded, setLoaded] = useState<Page<TranscriptEntry>>();
  const { problem, attempt } = useAttempts();

  async function loadEarlier() {
    const query = { limit: Math.min(100, loaded ? 100 : 12 + calls.length), after: loaded?.last_id };
    const page = await api.get<Page<TranscriptEntry>>(`/suspensions/${id}/transcript`, query);
    setLoaded({ ...page, data: [...(loaded?.data ?? []), ...page.data] });
  }
  useEffect(() => void attempt(loadEarlier()), []);

  // The suspension's own calls are shown above.
  const entries = (loaded?.data ?? []).filter(
    (entry) => !calls.some((call) => call.call_id === entry.call_id),
  );
  return (
    <section class="stack" aria-label="What led to this">
      <h3>What led to this</h3>
      {loaded?.has_more && (
        <button type="button" class="plain more" onClick={() => attempt(loadEarlier())}>
          Show earlier turns
        </button>
      )}
      {problem && (
        <p class="quiet">
          <Text>{problem}</Text>
        </p>
      )}
      {loaded && !loaded.has_more && entries.length === 0 && <p class="quiet">{NO_CONVERSATION}</p>}
      <ol class="turns">
        {entries.reverse().map((entry) => (
          <Entry
            key={entry.id}
            speaker={speakerOf(entry)}
            text={entry.text}
            attachments={entry.attachments}
            isData={entry.type !== 'message'}
          />
        ))}
      </ol>
    </section>
  );
}

function speakerOf({ type, role, name, agent }: TranscriptEntry): string {
  const speaker = role ? ROLES[role] : `${type === 'tool_call' ? 'Called' : 'Result of'} ${name ?? 'a tool'}`;
  return agent ? `${speaker}, in ${agent}` : speaker;
}
