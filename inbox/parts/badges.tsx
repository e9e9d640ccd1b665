import { OUTCOMES, verdictOf } from '../../client/review/wording.ts';
import type { Outcome, ReviewedCall, ReviewedSuspension } from '../../src/protocol/review.ts';

/** Most in need of attention first. */
const TONES = ['grave', 'warn', '', 'bad', 'good'] as const;

interface Label {
  text: string;
  tone: (typeof TONES)[number];
}

const OUTCOME_TONES: Record<Outcome, Label['tone']> = {
  running: '',
  completed: 'good',
  failed: 'grave',
  unknown: 'warn',
  asked_again: 'warn',
  not_run: '',
  released: 'good',
};

const Badge = ({ text, tone }: Label) => <span class={`badge ${tone}`}>{text}</span>;

export function Risk({ risk }: { risk: ReviewedCall['risk'] }) {
  const tones = { low: '', medium: 'warn', high: 'bad', critical: 'grave' } as const;
  return risk && <Badge text={`${risk} risk`} tone={tones[risk]} />;
}

/** An approval is green only once its call is known to have completed. */
function labelOf(call: ReviewedCall): Label | undefined {
  const { decision, outcome } = call;
  if (!decision) return undefined;
  const text = verdictOf(call, decision);
  if (decision.approved === false) return { text, tone: 'bad' };
  if (outcome === 'failed') return { text: `${text}, then failed`, tone: 'grave' };
  if (outcome === 'completed' || (!decision.approved && !call.asked_by_tool)) return { text, tone: 'good' };
  if (!outcome) return { text, tone: '' };
  return { text: `${text}, ${OUTCOMES[outcome].toLowerCase()}`, tone: OUTCOME_TONES[outcome] };
}

export function Verdict({ call }: { call: ReviewedCall }) {
  const label = labelOf(call);
  return label ? <Badge {...label} /> : null;
}

/** Where a suspension stands after a decision. Of several calls, one that went wrong speaks for all. */
export function Ending({ suspension: { status, calls } }: { suspension: ReviewedSuspension }) {
  if (status !== 'resumed')
    return <Badge text={status === 'pending' ? 'waits for others' : status} tone="" />;
  const labels = calls.flatMap((call) => labelOf(call) ?? []);
  const [worst] = labels.sort((a, b) => TONES.indexOf(a.tone) - TONES.indexOf(b.tone));
  const speaksForAll =
    worst?.tone === 'grave' || worst?.tone === 'warn' || labels.every(({ text }) => text === worst?.text);
  return worst && speaksForAll ? <Badge {...worst} /> : <Badge text="decided" tone="" />;
}
