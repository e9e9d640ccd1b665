import { useState } from 'preact/hooks';
import type { KeyObject } from '../../src/operations/keys/find.ts';
import { Link } from '../parts/link.tsx';
import { More } from '../parts/more.tsx';
import { Problem } from '../parts/problem.tsx';
import { TenantView } from '../parts/tenant-view.tsx';
import { useAnswer } from '../state/answer.ts';
import { useListing } from '../state/listing.ts';
import { goTo, type Place } from '../state/place.ts';
import { KEYS } from '../state/queries.ts';
import type { Membership } from '../state/session.ts';
import { pathOf } from './change-dialog.tsx';
import { DeleteKey } from './delete.tsx';
import { EditKey } from './edit.tsx';
import { type Action, KeyTable } from './key-table.tsx';
import { NewValue } from './new-value.tsx';
import { RotateKey } from './rotate.tsx';

type Step = { action: 'Create' } | { action: Action | 'Show'; subject: KeyObject };

const DONE = { Create: 'Created', Edit: 'Saved', Rotate: 'Rotated', Delete: 'Deleted' };

export function Keys({ place, memberships }: { place: Place; memberships: Membership[] }) {
  return (
    <TenantView place={place} memberships={memberships} fields={[{ name: 'key', label: 'Find by name' }]}>
      {(membership) => <TenantKeys name={place.key} membership={membership} />}
    </TenantView>
  );
}

/** All of a tenant's keys, or the one of this name. */
function useKeys(name: string, membership: Membership) {
  const listing = useListing(name ? [] : [membership], KEYS);
  const { answer, problem, reload } = useAnswer(name, name ? [membership] : [], (api, signal) =>
    api.get<KeyObject>(pathOf(name), {}, signal),
  );
  if (!name) return { ...listing, keys: listing.rows.map(({ entry }) => entry) };
  return {
    keys: answer ? [answer.value] : [],
    isLoaded: Boolean(answer ?? problem),
    problem,
    reload,
    showMore: undefined,
  };
}

function TenantKeys({ name, membership }: { name: string; membership: Membership }) {
  const { keys, isLoaded, problem, reload, showMore } = useKeys(name, membership);
  const [step, setStep] = useState<Step>();
  const [done, setDone] = useState<string>();

  const changing = {
    membership,
    onChanged(key: KeyObject) {
      if (!step || step.action === 'Show') return;
      setDone(`${DONE[step.action]} ${key.name}.`);
      setStep(key.key ? { action: 'Show', subject: key } : undefined);
      if (step.action === 'Create' || step.action === 'Delete') goTo({ key: '' }, 'replaceState');
      reload();
    },
    onClose() {
      setStep(undefined);
      // A change whose answer was lost may have been made.
      reload();
    },
  };

  return (
    <>
      <div class="view-bar">
        <button type="button" class="plain" onClick={reload}>
          Refresh
        </button>
        {name && <Link to={{ key: '' }}>All keys</Link>}
        <span role="status" class="quiet">
          {done}
        </span>
        <button type="button" class="primary at-end" onClick={() => setStep({ action: 'Create' })}>
          New key
        </button>
      </div>
      <Problem text={problem} />
      <section aria-label="List of keys" aria-busy={!isLoaded}>
        <KeyTable keys={keys} onAsk={(action, subject) => setStep({ action, subject })} />
        {isLoaded && !problem && keys.length === 0 && (
          <div class="empty">
            <h2>No keys yet</h2>
            <p>Make one for each application, so that each has its own limits and usage.</p>
          </div>
        )}
        <More onClick={showMore} />
      </section>
      {step?.action === 'Create' && <EditKey {...changing} />}
      {step?.action === 'Edit' && <EditKey {...changing} subject={step.subject} />}
      {step?.action === 'Rotate' && <RotateKey {...changing} subject={step.subject} />}
      {step?.action === 'Delete' && <DeleteKey {...changing} subject={step.subject} />}
      {step?.action === 'Show' && (
        <NewValue
          name={step.subject.name}
          value={step.subject.key ?? ''}
          onClose={() => setStep(undefined)}
        />
      )}
    </>
  );
}
