import { useState } from 'preact/hooks';
import { Problem, useAttempts } from '../parts/problem.tsx';
import { saveFile } from '../parts/save-file.ts';
import type { Membership } from '../state/session.ts';

const FORMATS = { jsonl: 'JSON Lines', csv: 'CSV' };

/** Saves a tenant's whole log: a filtered part of its chain would not verify. */
export function Export({ memberships: [membership, ...others] }: { memberships: Membership[] }) {
  const [progress, setProgress] = useState<{ text: string; isBusy: boolean }>();
  const { problem, attempt } = useAttempts();
  if (!membership || others.length > 0) return <p class="export quiet">Choose a tenant to export its log.</p>;
  const { api, tenant } = membership;

  async function save(format: string) {
    setProgress({ text: 'Exporting…', isBusy: true });
    try {
      const answer = await api.send(`/audit/export?format=${format}`);
      const entries = `Entries: ${Number(answer.headers.get('sluice-entries')).toLocaleString()}.`;
      setProgress({ text: `Exporting… ${entries}`, isBusy: true });
      await saveFile(answer, `audit-${tenant}.${format}`, 'sluice audit export');
      setProgress({ text: `Exported. ${entries}`, isBusy: false });
    } catch (error) {
      setProgress(undefined);
      throw error;
    }
  }

  return (
    <div class="export actions">
      <span role="status" class="quiet">
        {progress?.text ?? 'Export the whole log as'}
      </span>
      {Object.entries(FORMATS).map(([format, label]) => (
        <button
          key={format}
          type="button"
          aria-disabled={progress?.isBusy}
          onClick={() => progress?.isBusy || attempt(save(format))}
        >
          {label}
        </button>
      ))}
      <Problem text={problem} />
    </div>
  );
}
