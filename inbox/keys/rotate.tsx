import { useState } from 'preact/hooks';
import type { KeyObject } from '../../src/operations/keys/find.ts';
import { typedIn } from '../decide/controls.tsx';
import { Problem } from '../parts/problem.tsx';
import { ChangeDialog, type Changing, isSignedInWith, pathOf } from './change-dialog.tsx';

const AT_ONCE = '0s';
const OVERLAPS = {
  [AT_ONCE]: 'At once',
  '5m': 'In 5 minutes',
  '1h': 'In an hour',
  '1d': 'In a day',
  '7d': 'In 7 days',
  '30d': 'In 30 days',
};

export function RotateKey({ subject, ...changing }: Changing & { subject: KeyObject }) {
  const [overlap, setOverlap] = useState('1h');
  const isOwn = isSignedInWith(changing.membership, subject);
  // Ending the reader's own value at once would sign them out before they had seen the new one.
  const overlaps = Object.entries(OVERLAPS).filter(([value]) => !isOwn || value !== AT_ONCE);
  return (
    <ChangeDialog
      {...changing}
      title={`Rotate ${subject.name}`}
      request={{ method: 'POST', path: `${pathOf(subject.name)}/rotate`, body: { overlap } }}
      submit={{ label: 'Rotate' }}
    >
      {(problemAt) => (
        <>
          <p>The key gets a new value. It keeps its name, its rights and its waiting runs.</p>
          <label class="field">
            The old value stops working
            <select name="overlap" value={overlap} onInput={(event) => setOverlap(typedIn(event))}>
              {overlaps.map(([value, label]) => (
                <option key={value} value={value}>
                  {label}
                </option>
              ))}
            </select>
          </label>
          <Problem text={problemAt('overlap')} />
          {isOwn && (
            <p class="notice">
              You are signed in with this key, and will need the new value to sign in again.
            </p>
          )}
        </>
      )}
    </ChangeDialog>
  );
}
