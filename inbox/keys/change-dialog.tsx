import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { ApiError } from '../../client/review/api.ts';
import type { KeyObject } from '../../src/operations/keys/find.ts';
import { Dialog } from '../parts/dialog.tsx';
import { Problem } from '../parts/problem.tsx';
import type { Membership } from '../state/session.ts';

const TIMEOUT_MS = 30_000;

/** What each dialog about a key is given. */
export interface Changing {
  membership: Membership;
  onChanged(key: KeyObject): void;
  onClose(): void;
}

/** Why the gateway refused, if it was for this input. */
export type ProblemAt = (param: string) => string | undefined;

interface Props extends Changing {
  title: string;
  request: { method: string; path: string; body?: object };
  submit: { label: string; tone?: string };
  children(problemAt: ProblemAt): ComponentChildren;
}

export const pathOf = (name: string): string => `/keys/${encodeURIComponent(name)}`;

export const isSignedInWith = ({ name, via }: Membership, key: KeyObject): boolean =>
  !via && name === key.name;

/** Beside its input, a message need not name it. */
function besideInput(message: string, param: string): string {
  const rest = message.split(`Invalid '${param}': `)[1];
  return rest ? rest.charAt(0).toUpperCase() + rest.slice(1) : message;
}

/** Sends one request at a time, and keeps what was typed if it is refused. */
export function ChangeDialog({ title, request, submit, membership, onChanged, onClose, children }: Props) {
  const [isBusy, setBusy] = useState(false);
  const [refusal, setRefusal] = useState<{ message: string; param?: string }>();
  // Set at once, where state would wait for the next render.
  const isSending = useRef(false);
  const form = useRef<HTMLFormElement>(null);
  useLayoutEffect(
    () => form.current?.querySelector<HTMLElement>('[aria-invalid="true"]')?.focus(),
    [refusal],
  );

  async function send(event: Event) {
    event.preventDefault();
    if (isSending.current) return;
    isSending.current = true;
    setBusy(true);
    try {
      const answer = await membership.api.send(
        request.path,
        request.body,
        AbortSignal.timeout(TIMEOUT_MS),
        request.method,
      );
      onChanged(await answer.json());
    } catch (thrown) {
      const { message, status, param } = thrown as ApiError;
      const named = param?.replace(/\[\d+\]$/, '');
      const doubt = status && status < 500 ? '' : ' The change may have been made all the same.';
      setRefusal({
        message: message + doubt,
        param: named && form.current?.elements.namedItem(named) ? named : undefined,
      });
      isSending.current = false;
      setBusy(false);
    }
  }

  return (
    <Dialog class="key-dialog" label={title} isHeld={isBusy} onClose={onClose}>
      <form class="stack" ref={form} onSubmit={send} onInput={() => setRefusal(undefined)}>
        <h2>{title}</h2>
        {children((param) => (param === refusal?.param ? besideInput(refusal.message, param) : undefined))}
        <div class="stack dialog-end">
          <Problem text={refusal?.param ? undefined : refusal?.message} />
          <div class="actions">
            <button type="button" aria-disabled={isBusy} onClick={() => isBusy || onClose()}>
              Cancel
            </button>
            <button
              type="submit"
              class={submit.tone ?? 'primary'}
              aria-disabled={isBusy}
              // The second half of the double click that opened this is no consent.
              onClick={(event) => event.detail > 1 && event.preventDefault()}
            >
              {submit.label}
            </button>
          </div>
        </div>
      </form>
    </Dialog>
  );
}
