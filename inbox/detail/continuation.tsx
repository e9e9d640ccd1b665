import { useEffect, useState } from 'preact/hooks';
import { followContinuation, type RunUpdate } from '../../client/review/continuation.ts';
import { endingOf } from '../../client/review/wording.ts';
import { Link } from '../parts/link.tsx';
import { Problem, useAttempts } from '../parts/problem.tsx';
import { Text } from '../parts/text.tsx';
import { useChanges } from '../state/changes.ts';
import type { Request } from '../state/open-request.ts';
import { Entry } from './entry.tsx';

export function Continuation({ request: { entry: suspension, membership } }: { request: Request }) {
  const changes = useChanges();
  const [updates, setUpdates] = useState<RunUpdate[]>([]);
  const { problem, attempt } = useAttempts();

  useEffect(() => {
    const stop = new AbortController();
    function add(update: RunUpdate) {
      setUpdates((before) => joined(before, update));
      if (update.type !== 'text') changes.tell(membership, suspension.id);
    }
    attempt(followContinuation(membership.api, suspension, add, stop.signal));
    return () => stop.abort();
  }, []);

  const last = updates.at(-1);
  const response = last?.type === 'end' ? last.response : undefined;
  const next = response?.suspension?.status === 'pending' ? response.suspension.id : undefined;
  return (
    <section class="stack" aria-label="What happened next">
      <h3>What happened next</h3>
      <ol class="turns">
        {updates.map((update, index) => {
          if (update.type === 'text') return <Entry key={index} speaker="Assistant" text={update.text} />;
          if (update.type === 'end') return null;
          const { name, status, result } = update;
          return <Entry key={index} speaker={`${name} ${status}`} text={result} isData />;
        })}
      </ol>
      <Problem text={problem} />
      <p role="status" class={response?.error ? 'problem' : 'quiet'}>
        {response ? (
          <Text>{endingOf(response, suspension)}</Text>
        ) : (
          !problem && <span class="working">The run goes on…</span>
        )}{' '}
        {next && <Link to={{ open: next }}>Open it</Link>}
      </p>
    </section>
  );
}

function joined(before: RunUpdate[], update: RunUpdate): RunUpdate[] {
  const last = before.at(-1);
  if (last?.type !== 'text' || update.type !== 'text') return [...before, update];
  return before.with(-1, { type: 'text', text: last.text + update.text });
}
