import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

interface Props {
  label: string;
  class?: string;
  /** While it has something that must not go unseen, Escape leaves it open. */
  isHeld: boolean;
  onClose(): void;
  children: ComponentChildren;
}

export function Dialog({ label, isHeld, onClose, ...rest }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    dialog.current?.showModal();
    // The opener is inert until the dialog has gone.
    return () => queueMicrotask(() => document.activeElement === document.body && opener?.focus());
  }, []);
  return (
    <dialog
      {...rest}
      aria-label={label}
      ref={dialog}
      onCancel={(event) => isHeld && event.preventDefault()}
      // A second Escape closes it all the same.
      onClose={() => (isHeld ? dialog.current?.showModal() : onClose())}
    />
  );
}
