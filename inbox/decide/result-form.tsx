import type { ComponentProps } from 'preact';
import { useState } from 'preact/hooks';
import type { JsonObject } from '../../src/protocol/json.ts';
import { useDraft } from '../form/draft.ts';
import { SchemaForm } from '../form/schema-form.tsx';
import { type Controls, DecisionForm } from './controls.tsx';

interface Props {
  schema: JsonObject | null;
  controls: Controls;
  leave: ComponentProps<typeof DecisionForm>['leave'];
}

/** A result that a person supplies. */
export function ResultForm({ schema, controls, leave }: Props) {
  const draft = useDraft(schema ?? { type: 'string' }, undefined, 'Result');
  const [isChecked, setChecked] = useState(false);

  function onSubmit() {
    setChecked(true);
    const [fault] = draft.faults;
    if (fault) document.getElementById(draft.idOf(fault.path))?.focus();
    else controls.decide({ output: draft.field.value });
  }

  return (
    <DecisionForm controls={controls} submit={{ label: 'Send', onSubmit }} leave={leave}>
      <SchemaForm draft={{ ...draft, schema: schema ?? undefined }} isChecked={isChecked} />
    </DecisionForm>
  );
}
