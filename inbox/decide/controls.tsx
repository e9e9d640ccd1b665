import type { ComponentChildren } from 'preact';
import type { Verdict } from '../../src/protocol/suspension.ts';
import { Problem } from '../parts/problem.tsx';

/** What every way of deciding one call is given. */
export interface Controls {
  isBusy: boolean;
  problem: string | undefined;
  /** The field for a reason, where one is taken. */
  reason: ComponentChildren;
  clearProblem(): void;
  decide(verdict: Verdict): void;
}

interface ButtonProps {
  class?: string;
  'data-key'?: string;
  isBlocked: boolean;
  onDecide(): void;
  children: ComponentChildren;
}

/**
 * Ignores the second half of a double click, which could land on the next call as the page shifts. It is never
 * `disabled`, which would take the focus from it.
 */
export function DecisionButton({ onDecide, isBlocked, ...rest }: ButtonProps) {
  const onClick = ({ detail }: MouseEvent) => isBlocked || detail > 1 || onDecide();
  return <button type="button" {...rest} aria-disabled={isBlocked} onClick={onClick} />;
}

interface FormProps {
  controls: Controls;
  submit: { label: ComponentChildren; tone?: string; isBlocked?: boolean; onSubmit(): void };
  /** Without a label it is "Cancel", and Escape does it too. */
  leave: { label?: ComponentChildren; onLeave(): void };
  /** Found before anything was sent. */
  problem?: string;
  children?: ComponentChildren;
}

export function DecisionForm({ controls, submit, leave, problem, children }: FormProps) {
  const isDisabled = controls.isBusy || submit.isBlocked;
  function onSubmit(event: Event) {
    event.preventDefault();
    if (!isDisabled) submit.onSubmit();
  }
  function onKeyDown(event: KeyboardEvent) {
    if (event.key === 'Escape' && !leave.label) leave.onLeave();
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) onSubmit(event);
  }
  return (
    <form class="stack" onSubmit={onSubmit} onKeyDown={onKeyDown} onInput={controls.clearProblem}>
      {children}
      {controls.reason}
      <Problem text={problem ?? controls.problem} />
      <div class="actions">
        <button type="submit" class={submit.tone ?? 'primary'} aria-disabled={isDisabled}>
          {submit.label}
        </button>
        <button type="button" data-key={leave.label ? 'r' : undefined} onClick={leave.onLeave}>
          {leave.label ?? 'Cancel'}
        </button>
      </div>
    </form>
  );
}

export const typedIn = (event: Event): string => (event.target as HTMLInputElement).value;
