import { escapeHidden, readableJson } from '../../src/protocol/hidden-characters.ts';
import { Problem } from '../parts/problem.tsx';
import { Text } from '../parts/text.tsx';
import type { Draft } from './draft.ts';
import { type Field, Typed } from './fields.ts';

interface FormProps {
  draft: Draft;
  /** Whether to point out what is missing too, and not only what was mistyped. */
  isChecked: boolean;
}

type Props = FormProps & { field: Field };

export function SchemaForm(props: FormProps) {
  const { field, schema, isJson, toggleJson } = props.draft;
  return (
    <>
      {field.type === 'object' && field.parts ? (
        <Parts {...props} field={field} />
      ) : (
        <Part {...props} field={field} />
      )}
      <button type="button" class="plain more" disabled={!toggleJson} onClick={toggleJson}>
        {isJson ? 'Back to the form' : 'Write it as JSON'}
      </button>
      {schema && isJson && (
        <details>
          <summary>The schema</summary>
          <pre class="well">{readableJson(schema)}</pre>
        </details>
      )}
    </>
  );
}

const Part = (props: Props) =>
  props.field.type === 'object' || props.field.type === 'list' ? <Group {...props} /> : <Input {...props} />;

const Parts = (props: Props) => (
  <>
    {props.field.parts?.map((part) => (
      <Part key={part.path.at(-1)} {...props} field={part} />
    ))}
  </>
);

function Caption({ field: { label, isOptional, type, description } }: { field: Field }) {
  const hints = [isOptional && 'optional', type === 'json' && 'JSON', description].filter(Boolean);
  return (
    <>
      <Text>{label}</Text>{' '}
      <span class="quiet">
        <Text>{hints.join(' · ')}</Text>
      </span>
    </>
  );
}

function Group(props: Props) {
  const { draft, field } = props;
  const { path, label, type, parts, isOptional } = field;
  const id = draft.idOf(path);
  const elementsOf = (list: unknown): unknown[] => (Array.isArray(list) ? list : []);
  const button = (verb: string, what: string, change: (part: unknown) => unknown) => (
    <button
      type="button"
      class="plain"
      aria-label={`${verb} ${what}`}
      onClick={() => {
        draft.change(path, change);
        // The button may be about to go.
        document.getElementById(id)?.focus();
      }}
    >
      {verb}
    </button>
  );
  return (
    <fieldset class="field group" id={id} tabIndex={-1}>
      <legend>
        <Caption field={field} />
      </legend>
      {type === 'object' && <Parts {...props} />}
      {type === 'list' &&
        parts?.map((part, index) => (
          <div key={index} class="element">
            <Part {...props} field={part} />
            {button('Remove', part.label, (list) => elementsOf(list).toSpliced(index, 1))}
          </div>
        ))}
      <div class="group-actions">
        {type === 'list' && button('Add', `to ${label}`, (list) => [...elementsOf(list), undefined])}
        {type === 'object' && !parts && button('Add', label, () => ({}))}
        {parts && isOptional && button('Leave out', label, () => undefined)}
      </div>
    </fieldset>
  );
}

function Input({ draft, field, isChecked }: Props) {
  const { path, type, text, choices, titles, isOptional, isTyped } = field;
  const id = draft.idOf(path);
  const problem = isChecked || isTyped ? field.problem : undefined;
  function onInput({ target }: Event) {
    const typed = new Typed(type, (target as HTMLInputElement).value);
    draft.change(path, () => typed);
  }
  const shared = {
    id,
    value: text,
    onInput,
    'aria-invalid': problem !== undefined,
    'aria-required': !isOptional,
  };
  return (
    <div class="field">
      <label for={id}>
        <Caption field={field} />
      </label>
      {type === 'choice' && (
        <select class="short" {...shared}>
          <option value="">Choose…</option>
          {choices.map((choice, index) => (
            <option key={index} value={index}>
              {labelOf(titles[index] ?? choice)}
            </option>
          ))}
        </select>
      )}
      {type === 'number' && <input class="short" {...shared} />}
      {type === 'text' && <textarea rows={1} {...shared} />}
      {type === 'json' && (
        <textarea class="code" rows={4} spellcheck={false} autocapitalize="off" {...shared} />
      )}
      <Problem text={problem} />
    </div>
  );
}

function labelOf(choice: unknown): string {
  if (typeof choice === 'boolean') return choice ? 'Yes' : 'No';
  return escapeHidden(typeof choice === 'string' ? choice : JSON.stringify(choice));
}
