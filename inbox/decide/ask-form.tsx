import { useId, useState } from 'preact/hooks';
import { type Reading, readNumber } from '../../client/review/reading.ts';
import { optionsOf } from '../../client/review/wording.ts';
import type { Form } from '../../src/protocol/suspension.ts';
import { Problem } from '../parts/problem.tsx';
import { Text } from '../parts/text.tsx';
import { type Controls, DecisionButton, DecisionForm, typedIn } from './controls.tsx';

interface Props {
  form: Form;
  controls: Controls;
  onDecline(): void;
}

/** The form of an `ask` tool. */
export const AskForm = (props: Props) =>
  props.form.type === 'confirm' ? <Confirm {...props} /> : <Question {...props} />;

function Confirm({ form, controls: { isBusy, problem, reason, decide } }: Props) {
  return (
    <div class="stack">
      {reason}
      <Problem text={problem} />
      <div class="actions">
        <DecisionButton
          class="primary"
          data-key="a"
          isBlocked={isBusy}
          onDecide={() => decide({ output: true })}
        >
          <Text>{form.submit_label ?? 'Yes'}</Text>
        </DecisionButton>
        <DecisionButton isBlocked={isBusy} onDecide={() => decide({ output: false })}>
          <Text>{form.cancel_label ?? 'No'}</Text>
        </DecisionButton>
      </div>
    </div>
  );
}

function Question({ form, controls, onDecline }: Props) {
  const { type, required = true, submit_label = 'Send', cancel_label = 'Reject' } = form;
  const [text, setText] = useState('');
  const [chosen, setChosen] = useState<string[]>([]);
  const [problem, setProblem] = useState<string>();
  const group = useId();
  const hint = !required && <span class="quiet">optional</span>;

  function onSubmit() {
    if (type === 'multiselect') return controls.decide({ output: chosen });
    if (type === 'select') return controls.decide({ output: chosen[0] ?? null });
    if (text.trim() === '') return controls.decide({ output: null });
    const reading: Reading = type === 'number' ? readNumber(text) : { value: text };
    if (reading.problem === undefined) controls.decide({ output: reading.value });
    else setProblem(reading.problem);
  }
  function onInput(event: Event) {
    setText(typedIn(event));
    setProblem(undefined);
  }
  function toggle(value: string) {
    if (type === 'select') setChosen([value]);
    else setChosen(chosen.includes(value) ? chosen.filter((other) => other !== value) : [...chosen, value]);
  }

  const typing = {
    value: text,
    onInput,
    'aria-invalid': Boolean(problem ?? controls.problem),
    'data-key': 'a',
  };
  return (
    <DecisionForm
      controls={controls}
      submit={{ label: <Text>{submit_label}</Text>, onSubmit }}
      leave={{ label: <Text>{cancel_label}</Text>, onLeave: onDecline }}
      problem={problem}
    >
      {type === 'text' || type === 'number' ? (
        <label class="field" for={group}>
          <span>Your answer {hint}</span>
          {type === 'text' ? (
            <textarea id={group} rows={3} {...typing} />
          ) : (
            <input id={group} class="short" {...typing} />
          )}
        </label>
      ) : (
        <fieldset class="field">
          <legend>
            {type === 'select' ? 'Choose one' : 'Choose any'} {hint}
          </legend>
          {optionsOf(form).map(({ value, label }) => (
            <label key={value} class="choice option">
              <input
                type={type === 'select' ? 'radio' : 'checkbox'}
                name={group}
                checked={chosen.includes(value)}
                onChange={() => toggle(value)}
              />
              <Text>{label}</Text>
            </label>
          ))}
        </fieldset>
      )}
    </DecisionForm>
  );
}
