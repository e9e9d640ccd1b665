import { useEffect, useId, useState } from 'preact/hooks';
import { escapeHidden } from '../../src/protocol/hidden-characters.ts';
import { goTo, type Place } from '../state/place.ts';
import type { Membership } from '../state/session.ts';

export interface FilterField {
  name: keyof Place;
  label: string;
  /** Labels by value. The value `''` is the default. */
  options?: Record<string, string>;
  type?: 'date';
}

export const anyOf = (values: readonly string[]) => ({
  '': 'Any',
  ...Object.fromEntries(values.map((value) => [value, value])),
});

export const PERIOD: FilterField[] = [
  { name: 'since', label: 'From', type: 'date' },
  { name: 'until', label: 'To', type: 'date' },
];

export const tenantField = (memberships: Membership[]): FilterField[] =>
  memberships.length > 1
    ? [{ name: 'tenant', label: 'Tenant', options: anyOf(memberships.map(({ tenant }) => tenant)) }]
    : [];

export const FilterFields = ({ fields, place }: { fields: FilterField[]; place: Place }) =>
  fields.map((field) => <FilterInput key={field.name} field={field} value={place[field.name]} />);

/** The gateway matches whole names, so text counts once it is entered, and not letter by letter. */
function FilterInput({
  field: { name, label, options, type },
  value,
}: {
  field: FilterField;
  value: string;
}) {
  const id = useId();
  const [text, setText] = useState(value);
  useEffect(() => setText(value), [value]);
  const typed = (event: Event) => (event.target as HTMLInputElement).value;
  const shared = {
    id,
    value: text,
    onInput: (event: Event) => setText(typed(event)),
    onChange: (event: Event) => goTo({ [name]: typed(event).trim() }, 'replaceState'),
  };
  return (
    <div class="filter">
      <label for={id}>{label}</label>
      {options && (
        <select {...shared}>
          {Object.entries(options).map(([option, wording]) => (
            <option key={option} value={option}>
              {escapeHidden(wording)}
            </option>
          ))}
        </select>
      )}
      {type === 'date' && <input type="date" {...shared} />}
      {!options && !type && <input autocapitalize="off" spellcheck={false} {...shared} />}
    </div>
  );
}
