import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { grantOfferOf } from '../../client/review/release.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import type { ReviewedCall } from '../../src/protocol/review.ts';
import type { Verdict } from '../../src/protocol/suspension.ts';
import { Problem } from '../parts/problem.tsx';
import { Text } from '../parts/text.tsx';
import { AskForm } from './ask-form.tsx';
import { type Controls, DecisionButton, DecisionForm } from './controls.tsx';
import type { Deciding } from './deciding.ts';
import { Edit } from './edit.tsx';
import { NEEDS_REASON, Reason } from './reason.tsx';
import { ResultForm } from './result-form.tsx';

type Mode = 'edit' | 'reject' | 'result' | undefined;

interface Props {
  call: ReviewedCall;
  asker: string;
  deciding: Deciding;
  onEdit(edited: JsonObject | undefined): void;
}

const rejectLabelOf = ({ kind }: ReviewedCall) => (kind === 'recovery' ? 'Leave it unknown' : 'Reject');

/** The ways to decide one waiting call. */
export function Actions({ call, asker, deciding, onEdit }: Props) {
  const { call_id, kind, form, output_schema, require_reason, may } = call;
  const mayApprove = may?.approve !== false;
  const [mode, setMode] = useState<Mode>();
  const [reason, setReason] = useState('');
  const [lacksReason, setLacksReason] = useState(false);
  const frame = useRef<HTMLDivElement>(null);
  const focus = (selector: string) =>
    [...(frame.current?.querySelectorAll<HTMLElement>(selector) ?? [])]
      .find((one) => one.checkVisibility())
      ?.focus();
  useLayoutEffect(() => {
    if (mode) focus('input, select, textarea');
  }, [mode]);

  // An edit or a result that needs further approvals leaves the call waiting, but not for its author.
  useLayoutEffect(() => {
    if (mayApprove || mode === 'reject') return;
    setMode(undefined);
    deciding.setDrafting(call_id, false);
  }, [mayApprove]);

  // An edit may bring the call under a rule that asks for one.
  const takesReason = require_reason || mode === 'reject' || mode === 'edit';
  function decide(verdict: Verdict) {
    const given = (takesReason && reason.trim()) || undefined;
    setLacksReason(Boolean(require_reason && !given));
    if (require_reason && !given) focus('[data-reason]');
    else deciding.send(call_id, [{ call_id, ...verdict, reason: given }]);
  }
  function clearProblem() {
    setLacksReason(false);
    deciding.clearProblem();
  }
  const hint = `${require_reason ? 'required' : 'optional'}${mode === 'reject' ? `; ${asker} is told` : ''}`;
  const onReason = (text: string) => {
    setReason(text);
    clearProblem();
  };
  const controls: Controls = {
    isBusy: deciding.isBusy,
    problem: lacksReason ? NEEDS_REASON : deciding.problemAt(call_id),
    reason: takesReason && <Reason text={reason} hint={hint} onText={onReason} />,
    clearProblem,
    decide,
  };
  function enter(next: Mode) {
    setMode(next);
    deciding.setDrafting(call_id, next !== undefined);
    clearProblem();
    if (!next) frame.current?.closest('article')?.focus();
  }
  const back = () => enter(undefined);
  const decline = () => enter('reject');
  const asksForInput = kind === 'input' && mayApprove;
  const inputControls = mode ? { ...controls, reason: null, problem: undefined } : controls;

  return (
    <div ref={frame}>
      {mode === 'edit' && <Edit call={call} controls={controls} onEdit={onEdit} onLeave={back} />}
      {mode === 'reject' && (
        <DecisionForm
          controls={controls}
          submit={{ label: rejectLabelOf(call), tone: 'danger', onSubmit: () => decide({ approved: false }) }}
          leave={{ onLeave: back }}
        />
      )}
      {mode === 'result' && (
        <ResultForm schema={output_schema} controls={controls} leave={{ onLeave: back }} />
      )}
      {/* Hidden and not removed, so that a half-filled form outlasts a second thought. */}
      {asksForInput && (
        <div hidden={mode !== undefined}>
          {form ? (
            <AskForm form={form} controls={inputControls} onDecline={decline} />
          ) : (
            <ResultForm
              schema={output_schema}
              controls={inputControls}
              leave={{ label: 'Reject', onLeave: decline }}
            />
          )}
        </div>
      )}
      {!asksForInput && !mode && <Choices call={call} controls={controls} enter={enter} />}
    </div>
  );
}

function Choices({
  call,
  controls,
  enter,
}: {
  call: ReviewedCall;
  controls: Controls;
  enter(mode: Mode): void;
}) {
  const { kind, editable, may, proposed_output: proposed } = call;
  const isRecovery = kind === 'recovery';
  const isProposed = proposed !== undefined;
  const offer = may?.approve !== false && !isProposed && grantOfferOf(call);
  const opener = (mode: Mode, label: string, key?: string) => (
    <button type="button" data-key={key} onClick={() => enter(mode)}>
      {label}
    </button>
  );
  const decider = (verdict: Verdict, label: string, isMain: boolean) => (
    <DecisionButton
      class={isMain ? 'primary' : undefined}
      data-key={isMain ? 'a' : undefined}
      isBlocked={controls.isBusy}
      onDecide={() => controls.decide(verdict)}
    >
      {label}
    </DecisionButton>
  );
  const runLabel = isRecovery ? 'It did not: run it again' : isProposed ? 'Run the call instead' : 'Approve';
  return (
    <div class="stack">
      {may?.why && (
        <p class="quiet why-not">
          <Text>{may.why}</Text>
        </p>
      )}
      {may?.approve !== false && controls.reason}
      <Problem text={controls.problem} />
      <div class="actions">
        {may?.approve !== false && (
          <>
            {isProposed && decider({ output: proposed }, 'Agree to this result', true)}
            {isRecovery && opener('result', 'It did: record the result')}
            {decider({ approved: true }, runLabel, !isRecovery && !isProposed)}
            {editable && opener('edit', 'Edit', 'e')}
          </>
        )}
        {may?.reject !== false && opener('reject', rejectLabelOf(call), 'r')}
      </div>
      {offer && (
        <div class="actions remember">
          {decider({ approved: true, remember: true }, `Approve and ${offer.label}`, false)}
          <p class="quiet small">
            <Text>{offer.scope}</Text>
          </p>
        </div>
      )}
    </div>
  );
}
