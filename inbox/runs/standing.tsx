import { standingOf } from '../../client/review/describe-run.ts';
import type { ResponseSummary } from '../../src/protocol/runs.ts';
import { Text } from '../parts/text.tsx';

export const STATUS_TONES: Record<ResponseSummary['status'], string> = {
  queued: '',
  in_progress: '',
  completed: 'good',
  incomplete: 'warn',
  failed: 'bad',
  cancelled: '',
};

export function Standing({ summary }: { summary: ResponseSummary }) {
  const { status, suspension } = summary;
  const tone =
    suspension?.status === 'pending'
      ? 'warn'
      : suspension?.resumed_by && status === 'incomplete'
        ? ''
        : STATUS_TONES[status];
  return (
    <span class={`badge ${tone}`}>
      <Text>{standingOf(summary).replaceAll('_', ' ')}</Text>
    </span>
  );
}
