import { useId, useState } from 'preact/hooks';
import type { KeyObject } from '../../src/operations/keys/find.ts';
import { typedIn } from '../decide/controls.tsx';
import { Problem } from '../parts/problem.tsx';
import { ChangeDialog, type Changing, type ProblemAt, pathOf } from './change-dialog.tsx';
import { changesIn, entriesOf, LIMITS, LISTS, listIn, ROLE_HINTS, type Texts, textsOf } from './fields.ts';

interface Form {
  texts: Texts;
  set(param: string, text: string): void;
  problemAt: ProblemAt;
}

/** Without a `subject`, it makes a new key. */
export function EditKey({ subject, ...changing }: Changing & { subject?: KeyObject }) {
  const [texts, setTexts] = useState(() => textsOf(subject));
  const set = (param: string, text: string) => setTexts((before) => ({ ...before, [param]: text }));
  const request = subject
    ? { method: 'PATCH', path: pathOf(subject.name), body: changesIn(texts, textsOf(subject)) }
    : { method: 'POST', path: '/keys', body: changesIn(texts, {}) };
  return (
    <ChangeDialog
      {...changing}
      title={subject ? `Edit ${subject.name}` : `New key in ${changing.membership.tenant}`}
      request={request}
      submit={{ label: subject ? 'Save' : 'Create' }}
    >
      {(problemAt) => <Fields form={{ texts, set, problemAt }} subject={subject} />}
    </ChangeDialog>
  );
}

function Fields({ form, subject }: { form: Form; subject: KeyObject | undefined }) {
  return (
    <>
      <div class="field-grid">
        {!subject && <Input form={form} name="name" label="Name" required />}
        <Input form={form} name="expires_at" label="Expires after" hint="optional, in UTC" type="date" />
      </div>
      <Roles form={form} />
      <fieldset class="field">
        <legend>Limits</legend>
        <div class="field-grid limits">
          {entriesOf(LIMITS).map(([name, label]) => (
            <Input
              key={name}
              form={form}
              name={`limits.${name}`}
              label={label}
              placeholder="No limit"
              inputMode="decimal"
            />
          ))}
        </div>
      </fieldset>
      <fieldset class="field">
        <legend>
          Access <span class="quiet">with commas between names</span>
        </legend>
        <div class="field-grid">
          {entriesOf(LISTS).map(([name, { label, unset }]) => (
            <Input
              key={name}
              form={form}
              name={name}
              label={label}
              placeholder={subject?.[name]?.length === 0 ? 'None' : unset}
            />
          ))}
          <Input form={form} name="person" label="Person" hint="whose key it is" />
        </div>
      </fieldset>
    </>
  );
}

interface InputProps {
  form: Form;
  name: string;
  label: string;
  hint?: string;
  placeholder?: string;
  required?: boolean;
  type?: 'date';
  inputMode?: 'decimal';
}

function Input({ form: { texts, set, problemAt }, label, hint, type, ...rest }: InputProps) {
  const id = useId();
  const problem = problemAt(rest.name);
  const shared = {
    ...rest,
    id,
    value: texts[rest.name] ?? '',
    'aria-invalid': Boolean(problem),
    'aria-describedby': problem && `${id}-problem`,
    onInput: (event: Event) => set(rest.name, typedIn(event)),
  };
  return (
    <div class="field">
      <span>
        <label for={id}>{label}</label> {hint && <span class="quiet">{hint}</span>}
      </span>
      {type ? (
        <input type="date" {...shared} />
      ) : (
        <input autocomplete="off" autocapitalize="off" spellcheck={false} {...shared} />
      )}
      {problem && (
        <div id={`${id}-problem`}>
          <Problem text={problem} />
        </div>
      )}
    </div>
  );
}

function Roles({ form: { texts, set, problemAt } }: { form: Form }) {
  const chosen = listIn(texts.roles ?? '');
  const toggle = (role: string) =>
    set('roles', (chosen.includes(role) ? chosen.filter((one) => one !== role) : [...chosen, role]).join());
  return (
    <fieldset class="field">
      <legend>Roles</legend>
      {entriesOf(ROLE_HINTS).map(([role, hint]) => (
        <label key={role} class="choice">
          <input type="checkbox" name="roles" checked={chosen.includes(role)} onInput={() => toggle(role)} />
          <span>
            {role} <span class="quiet">{hint}</span>
          </span>
        </label>
      ))}
      <Problem text={problemAt('roles')} />
    </fieldset>
  );
}
