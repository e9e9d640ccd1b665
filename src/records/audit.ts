import type { Sealer } from '../access/sealer.ts';
import type { Config } from '../config/schema.ts';
import type { AuditEvent } from '../protocol/audit.ts';
import { type Clock, toSeconds } from '../protocol/clock.ts';
import { mintId } from '../protocol/ids.ts';
import type { Write } from '../store/store.ts';
import { recordKind } from './format.ts';

const entries = recordKind<AuditEvent & { at: number }>('audit');

const RETENTION_MS = 400 * 86_400_000;

/** The writes that store entries. They belong in the commit that makes the events true, whose partition is `relative`'s. */
export function auditWrites(
  { clock }: { clock: Clock; config: Config; sealer: Sealer },
  tenant: string,
  relative: string,
  events: readonly AuditEvent[],
): Write[] {
  const now = clock.now();
  return events.map(({ arguments: _arguments, output: _output, reason: _reason, ...event }) =>
    entries.put(
      tenant,
      mintId('aud', now, relative),
      { at: toSeconds(now), ...event },
      { expiresAt: now + RETENTION_MS, labels: ['all'] },
    ),
  );
}
