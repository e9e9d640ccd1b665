import { useRef, useState } from 'preact/hooks';
import { DecisionButton } from '../decide/controls.tsx';
import { Dialog } from '../parts/dialog.tsx';

export function NewValue({ name, value, onClose }: { name: string; value: string; onClose(): void }) {
  const [status, setStatus] = useState<string>();
  const shown = useRef<HTMLElement>(null);
  async function copy() {
    try {
      await navigator.clipboard.writeText(value);
      setStatus('Copied.');
    } catch {
      // Over plain HTTP, a page has no clipboard.
      if (shown.current) getSelection()?.selectAllChildren(shown.current);
      setStatus('The browser does not let this page copy. The value is selected, so copy it yourself.');
    }
  }
  const title = `The value of ${name}`;
  return (
    <Dialog class="key-dialog" label={title} isHeld onClose={onClose}>
      <div class="stack">
        <h2>{title}</h2>
        <p>Copy it now: it is shown only once. If it is lost, rotate the key.</p>
        <code class="well key-value" ref={shown}>
          {value}
        </code>
        <div class="actions">
          <button type="button" class="primary" onClick={copy}>
            Copy
          </button>
          <DecisionButton isBlocked={false} onDecide={onClose}>
            Done
          </DecisionButton>
          <span role="status" class="quiet small">
            {status}
          </span>
        </div>
      </div>
    </Dialog>
  );
}
