import { useId, useState } from 'preact/hooks';
import { readableJson } from '../../src/protocol/hidden-characters.ts';
import type { JsonObject } from '../../src/protocol/json.ts';
import { changed, faultsIn, fieldOf, type Path, Typed } from './fields.ts';

export type Draft = ReturnType<typeof useDraft>;

/** A value in the making, by a form or as JSON. Without a schema, the form follows the value. */
export function useDraft(schema: JsonObject | undefined, initial: unknown, label: string) {
  const [draft, setDraft] = useState(initial);
  const formId = useId();
  const field = fieldOf(schema, schema, draft, { path: [], label, isRequired: true });
  const isJson = field.type === 'json';
  const asJson = () => new Typed('json', field.value === undefined ? '' : readableJson(field.value));
  const hasForm = !isJson || fieldOf(schema, schema, field.value, field).type !== 'json';
  return {
    schema,
    field,
    faults: faultsIn(field),
    isJson,
    /** Absent while the JSON is of a kind that the form cannot show. */
    toggleJson:
      hasForm && !(isJson && field.problem && field.text.trim())
        ? () => setDraft(isJson ? field.value : asJson())
        : undefined,
    change: (path: Path, change: (part: unknown) => unknown) =>
      setDraft((before: unknown) => changed(before, path, change)),
    idOf: (path: Path) => `${formId}-${encodeURIComponent(JSON.stringify(path))}`,
  };
}
