import { useId } from 'preact/hooks';

interface Props {
  text: string;
  hint: string;
  onText(text: string): void;
}

export function Reason({ text, hint, onText }: Props) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>
        Reason <span class="quiet">{hint}</span>
      </label>
      <textarea
        id={id}
        rows={1}
        data-reason
        value={text}
        onInput={({ currentTarget }) => onText(currentTarget.value)}
      />
    </div>
  );
}

export const NEEDS_REASON = 'The rule requires a reason.';
