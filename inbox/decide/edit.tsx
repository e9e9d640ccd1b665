import { useLayoutEffect } from 'preact/hooks';
import { changesBetween } from '../../client/review/changes.ts';
import { presentationOf } from '../../client/review/presentation.ts';
import { readArguments } from '../../client/review/reading.ts';
import { escapeHidden } from '../../src/protocol/hidden-characters.ts';
import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import type { ReviewedCall } from '../../src/protocol/review.ts';
import { Presented } from '../detail/presented.tsx';
import { useDraft } from '../form/draft.ts';
import { Typed } from '../form/fields.ts';
import { SchemaForm } from '../form/schema-form.tsx';
import { type Controls, DecisionForm } from './controls.tsx';
import { Diff } from './diff.tsx';

interface Props {
  call: ReviewedCall;
  controls: Controls;
  /** Hears the arguments as they are typed, and nothing once the edit is over. */
  onEdit(edited: JsonObject | undefined): void;
  onLeave(): void;
}

export function Edit({ call, controls, onEdit, onLeave }: Props) {
  const asked = tryParseJson(call.arguments);
  const reading = readArguments(call.arguments);
  // Arguments that no form can hold are there to be mended as the text that they are.
  const initial =
    reading.problem === undefined ? reading.value : new Typed('json', escapeHidden(call.arguments));
  const draft = useDraft(call.input_schema, initial, 'Arguments');
  const { value } = draft.field;
  const isWellTyped = draft.faults.length === 0;
  const edited = isWellTyped && isJsonObject(value) ? value : undefined;
  useLayoutEffect(() => {
    if (isJsonObject(value)) onEdit(value);
  }, [JSON.stringify(value)]);
  useLayoutEffect(() => () => onEdit(undefined), []);

  const presentation = edited && presentationOf(call, JSON.stringify(edited));
  const submit = {
    label: 'Approve with changes',
    isBlocked: !edited || changesBetween(asked, edited).length === 0,
    onSubmit: () => controls.decide({ approved: true, arguments: edited }),
  };
  const problem = isWellTyped && !edited ? 'Arguments must be a JSON object.' : undefined;
  return (
    <DecisionForm controls={controls} submit={submit} leave={{ onLeave }} problem={problem}>
      <SchemaForm draft={draft} isChecked />
      {presentation && <Presented presentation={presentation} />}
      {edited && <Diff before={asked} after={edited} />}
      {call.votes?.length ? <p class="notice">An edit voids the approvals so far.</p> : null}
    </DecisionForm>
  );
}
