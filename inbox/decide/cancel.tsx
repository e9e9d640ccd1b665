import { useState } from 'preact/hooks';
import { useFocus } from '../parts/focus.ts';
import { Problem } from '../parts/problem.tsx';
import { DecisionButton } from './controls.tsx';
import type { Deciding } from './deciding.ts';

const CANCELLING = 'cancelling';

interface Props {
  deciding: Deciding;
  asker: string;
}

export function Cancel({ deciding, asker }: Props) {
  const [isAsking, setAsking] = useState(false);
  if (isAsking) return <Confirm deciding={deciding} asker={asker} onLeave={() => setAsking(false)} />;
  return (
    <button type="button" class="plain more" onClick={() => setAsking(true)}>
      Cancel the run…
    </button>
  );
}

function Confirm({ deciding, asker, onLeave }: Props & { onLeave(): void }) {
  function leave({ target }: Event) {
    (target as Element).closest<HTMLElement>('.detail')?.focus();
    onLeave();
  }
  return (
    <div class="card stack">
      <p>The run ends here, without its waiting calls. To have {asker} told why, reject them instead.</p>
      <Problem text={deciding.problemAt(CANCELLING)} />
      <div class="actions">
        <DecisionButton
          class="danger"
          isBlocked={deciding.isBusy}
          onDecide={() => deciding.cancel(CANCELLING)}
        >
          Cancel the run
        </DecisionButton>
        <button type="button" onClick={leave} ref={useFocus<HTMLButtonElement>()}>
          Keep it
        </button>
      </div>
    </div>
  );
}
