import { useState } from 'preact/hooks';
import { useFocus } from '../parts/focus.ts';
import { Problem } from '../parts/problem.tsx';
import { DecisionButton } from './controls.tsx';
import type { Deciding } from './deciding.ts';

const CANCELLING = 'cancelling';

export function Cancel({ deciding }: { deciding: Deciding }) {
  const [isAsking, setAsking] = useState(false);
  if (isAsking) return <Confirm deciding={deciding} onLeave={() => setAsking(false)} />;
  return (
    <button type="button" class="plain more" onClick={() => setAsking(true)}>
      Cancel the run…
    </button>
  );
}

function Confirm({ deciding, onLeave }: { deciding: Deciding; onLeave(): void }) {
  function leave({ target }: Event) {
    (target as Element).closest<HTMLElement>('.detail')?.focus();
    onLeave();
  }
  return (
    <div class="card stack">
      <p>
        The run ends here, and the model gives no answer. To let it go on without a call, reject that call.
      </p>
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
