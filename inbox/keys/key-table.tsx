import type { KeyObject } from '../../src/operations/keys/find.ts';
import { type Column, Table } from '../parts/table.tsx';
import { Text } from '../parts/text.tsx';
import { Ago, Timestamp, Until } from '../parts/time.tsx';
import { entriesOf, LIMITS, LISTS } from './fields.ts';

const ACTIONS = ['Edit', 'Rotate', 'Delete'] as const;
export type Action = (typeof ACTIONS)[number];

const TONES = { active: 'good', expired: 'warn', disabled: 'bad' };

const Notes = ({ of }: { of: string[] }) =>
  of.map((note) => (
    <p key={note} class="note">
      <Text>{note}</Text>
    </p>
  ));

const Name = ({ name, created_at, created_by, rotated_at }: KeyObject) => (
  <>
    <Text>{name}</Text>
    {created_at && (
      <p class="note">
        Made <Ago at={created_at} /> by <Text>{created_by ?? ''}</Text>
      </p>
    )}
    {rotated_at && (
      <p class="note">
        Rotated <Ago at={rotated_at} />
      </p>
    )}
  </>
);

const Status = ({ status, problems, expires_at, overlap_ends_at }: KeyObject) => (
  <>
    <span class={`badge ${TONES[status]}`}>{status}</span>
    {expires_at && (
      <p class="note">
        {status === 'expired' ? 'Since' : 'Until'} <Timestamp at={expires_at} />
      </p>
    )}
    {overlap_ends_at && (
      <p class="note">
        The old value ends <Until at={overlap_ends_at} />
      </p>
    )}
    <Notes of={problems} />
  </>
);

function rightsOf(key: KeyObject) {
  const lists = entriesOf(LISTS).flatMap(([name, { label, unset }]) => {
    const names = key[name] && (key[name].join(', ') || 'None');
    return names && names !== unset ? `${label}: ${names}` : [];
  });
  return (
    <>
      {key.roles?.join(', ') || 'None'}
      <Notes of={key.person ? [...lists, `Person: ${key.person}`] : lists} />
    </>
  );
}

function limitsOf({ limits = {} }: KeyObject) {
  const given = entriesOf(LIMITS).filter(([name]) => limits[name] !== undefined);
  if (given.length === 0) return <span class="quiet">None</span>;
  return given.map(([name, label]) => (
    <p key={name}>
      {label}: {Number(limits[name]).toLocaleString([], { maximumFractionDigits: 9 })}
    </p>
  ));
}

export function KeyTable({
  keys,
  onAsk,
}: {
  keys: KeyObject[];
  onAsk(action: Action, key: KeyObject): void;
}) {
  const actionsOf = (key: KeyObject) =>
    key.source === 'file' ? (
      <span class="note">Read-only: set in the file</span>
    ) : (
      ACTIONS.map((action) => (
        <button
          key={action}
          type="button"
          class="plain"
          aria-label={`${action} ${key.name}`}
          onClick={() => onAsk(action, key)}
        >
          {action}
        </button>
      ))
    );
  const columns: Column<KeyObject>[] = [
    { label: 'Name', cell: Name },
    { label: 'Status', cell: Status },
    { label: 'Roles', cell: rightsOf },
    { label: 'Limits', cell: limitsOf },
    { label: 'Actions', class: 'tools', cell: actionsOf },
  ];
  return <Table label="Keys" columns={columns} rows={keys} idOf={({ id }) => id} />;
}
