import { useRef, useState } from 'preact/hooks';
import type { SuspendedCall } from '../../src/protocol/suspension.ts';
import { useFocus } from '../parts/focus.ts';
import { Problem } from '../parts/problem.tsx';
import { AskForm } from './ask-form.tsx';
import { type Controls, DecisionButton, DecisionForm, typedIn } from './controls.tsx';
import type { Deciding } from './deciding.ts';
import { Edit } from './edit.tsx';
import { ResultForm } from './result-form.tsx';

type Mode = 'edit' | 'reject' | 'result' | undefined;

/** The ways to decide one waiting call. */
export function Actions({ call, deciding }: { call: SuspendedCall; deciding: Deciding }) {
  const { call_id, kind, form, editable, output_schema } = call;
  const [mode, setMode] = useState<Mode>();
  const frame = useRef<HTMLDivElement>(null);
  const controls: Controls = {
    isBusy: deciding.isBusy,
    problem: deciding.problemAt(call_id),
    clearProblem: deciding.clearProblem,
    decide: (verdict) => deciding.send(call_id, [{ call_id, revision: call.revision ?? 0, ...verdict }]),
  };
  const enter = (next: Mode) => () => {
    setMode(next);
    deciding.setDrafting(call_id, next !== undefined);
    deciding.clearProblem();
    if (!next) frame.current?.closest('article')?.focus();
  };
  const back = enter(undefined);
  const isRecovery = kind === 'recovery';
  const rejectLabel = isRecovery ? 'Leave it unknown' : 'Reject';
  const approve = () => controls.decide({ approved: true });
  const opener = (next: Mode, label: string, key?: string) => (
    <button type="button" data-key={key} onClick={enter(next)}>
      {label}
    </button>
  );

  return (
    <div ref={frame}>
      {mode === 'edit' && <Edit call={call} controls={controls} onLeave={back} />}
      {mode === 'reject' && <Reject label={rejectLabel} controls={controls} onLeave={back} />}
      {mode === 'result' && (
        <ResultForm schema={output_schema} controls={controls} leave={{ onLeave: back }} />
      )}
      {/* Hidden and not removed, so that a half-filled form outlasts a second thought. */}
      {kind === 'input' && (
        <div hidden={mode !== undefined}>
          {form ? (
            <AskForm form={form} controls={controls} onDecline={enter('reject')} />
          ) : (
            <ResultForm
              schema={output_schema}
              controls={controls}
              leave={{ label: 'Reject', onLeave: enter('reject') }}
            />
          )}
        </div>
      )}
      {kind !== 'input' && !mode && (
        <div class="stack">
          <Problem text={controls.problem} />
          <div class="actions">
            {isRecovery && opener('result', 'It did: record the result')}
            <DecisionButton
              class={isRecovery ? undefined : 'primary'}
              data-key={isRecovery ? undefined : 'a'}
              disabled={controls.isBusy}
              onDecide={approve}
            >
              {isRecovery ? 'It did not: run it again' : 'Approve'}
            </DecisionButton>
            {editable && opener('edit', 'Edit', 'e')}
            {opener('reject', rejectLabel, 'r')}
          </div>
        </div>
      )}
    </div>
  );
}

function Reject({ label, controls, onLeave }: { label: string; controls: Controls; onLeave(): void }) {
  const [reason, setReason] = useState('');
  const onSubmit = () => controls.decide({ approved: false, reason: reason.trim() || undefined });
  return (
    <DecisionForm controls={controls} submit={{ label, tone: 'danger', onSubmit }} leave={{ onLeave }}>
      <label class="field">
        <span>
          Reason <span class="quiet">optional; the model is told</span>
        </span>
        <textarea
          rows={2}
          value={reason}
          onInput={(event) => setReason(typedIn(event))}
          ref={useFocus<HTMLTextAreaElement>()}
        />
      </label>
    </DecisionForm>
  );
}
