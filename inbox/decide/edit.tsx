import { useLayoutEffect } from 'preact/hooks';
import { changesBetween } from '../../client/review/changes.ts';
import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import type { ReviewedCall } from '../../src/protocol/review.ts';
import { useDraft } from '../form/draft.ts';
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
  const asked = tryParseJson(call.arguments) ?? {};
  const draft = useDraft(call.input_schema, asked, 'Arguments');
  const { value } = draft.field;
  const isWellTyped = draft.faults.length === 0;
  const edited = isWellTyped && isJsonObject(value) ? value : undefined;
  useLayoutEffect(() => {
    if (isJsonObject(value)) onEdit(value);
  }, [JSON.stringify(value)]);
  useLayoutEffect(() => () => onEdit(undefined), []);

  const submit = {
    label: 'Approve with changes',
    isBlocked: !edited || changesBetween(asked, edited).length === 0,
    onSubmit: () => controls.decide({ approved: true, arguments: edited }),
  };
  const problem = isWellTyped && !edited ? 'Arguments must be a JSON object.' : undefined;
  return (
    <DecisionForm controls={controls} submit={submit} leave={{ onLeave }} problem={problem}>
      <SchemaForm draft={draft} isChecked />
      {edited && <Diff before={asked} after={edited} />}
      {call.votes?.length ? <p class="notice">An edit voids the approvals so far.</p> : null}
    </DecisionForm>
  );
}
