import { useState } from 'preact/hooks';
import type { AuditEntry } from '../../src/protocol/audit.ts';
import { Link } from '../parts/link.tsx';
import { Text } from '../parts/text.tsx';
import { Timestamp } from '../parts/time.tsx';
import { Value } from '../parts/value.tsx';
import { RunLink } from '../runs/run-link.tsx';
import type { Listed } from '../state/listing.ts';
import { NO_FILTERS } from '../state/place.ts';

export function AuditRow({
  row: { entry, membership },
  namesTenant,
}: {
  row: Listed<AuditEntry>;
  namesTenant: boolean;
}) {
  const [isOpen, setOpen] = useState(false);
  const { object: _object, ...fields } = entry;
  const { at, type, actor, person, toolset, name, outcome, response_id } = entry;
  return (
    <li>
      <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>
          <Timestamp at={at} />
          <code>{type}</code>
          <Text>{person && person !== actor ? `${actor} (${person})` : actor}</Text>
          <span class="facts">
            {namesTenant && <strong>{membership.tenant}</strong>}
            {name && <Text>{toolset ? `${toolset}/${name}` : name}</Text>}
            {outcome && <Text>{outcome}</Text>}
          </span>
        </summary>
        {isOpen && (
          <div class="stack">
            <div class="well">
              <Value value={fields} />
            </div>
            {response_id && (
              <p class="facts">
                <span>
                  <Link to={{ ...NO_FILTERS, response_id }}>All entries of this response</Link>
                </span>
                <RunLink id={response_id} membership={membership}>
                  Timeline of the run
                </RunLink>
              </p>
            )}
          </div>
        )}
      </details>
    </li>
  );
}
