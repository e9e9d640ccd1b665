import type { KeyObject } from '../../src/operations/keys/find.ts';
import { ChangeDialog, type Changing, isSignedInWith, pathOf } from './change-dialog.tsx';

export function DeleteKey({ subject, ...changing }: Changing & { subject: KeyObject }) {
  return (
    <ChangeDialog
      {...changing}
      title={`Delete ${subject.name}?`}
      request={{ method: 'DELETE', path: pathOf(subject.name) }}
      submit={{ label: 'Delete the key', tone: 'danger' }}
    >
      {() => (
        <>
          <p>
            It stops working, its open requests are cut off, and its waiting runs can no longer be approved.
            This cannot be undone.
          </p>
          {isSignedInWith(changing.membership, subject) && (
            <p class="notice">You are signed in with this key, so you will be signed out.</p>
          )}
        </>
      )}
    </ChangeDialog>
  );
}
