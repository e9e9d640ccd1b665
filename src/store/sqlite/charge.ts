import type { Clock } from '../../protocol/clock.ts';
import { type ShareChange, SPENT, toShareChanges } from '../shares.ts';
import type { Store } from '../store.ts';
import type { Connection } from './connection.ts';

export function createCharge(connection: Connection, clock: Clock): Store['charge'] {
  const selectTotal = connection.prepare<[number]>(
    'SELECT total(amount) FROM shares WHERE counter = ? AND expires_at > ?',
  );
  const spend = connection.prepare(`
    INSERT INTO shares (counter, share, amount, expires_at) VALUES (?1, ?2, ?3, ?4)
    ON CONFLICT DO UPDATE
    SET amount = iif(expires_at > ?5, amount + ?3, ?3), expires_at = iif(expires_at > ?5, expires_at, ?4)`);
  const reserve = connection.prepare(
    'REPLACE INTO shares (counter, share, amount, expires_at) VALUES (?, ?, ?, ?)',
  );
  const release = connection.prepare('DELETE FROM shares WHERE counter = ? AND share = ?');
  // The transaction is shared with other writes, which a refusal must leave alone.
  const begin = connection.prepare('SAVEPOINT charge');
  const undo = connection.prepare('ROLLBACK TO charge');
  const end = connection.prepare('RELEASE charge');

  const totalOf = (counter: string, now: number) => selectTotal.get([counter, now])?.[0] ?? 0;

  function apply({ counter, share, amount, expiresAt }: ShareChange, now: number): void {
    if (share === SPENT) {
      if (amount !== 0) spend.run([counter, share, amount, expiresAt, now]);
    } else if (amount === 0) release.run([counter, share]);
    else reserve.run([counter, share, amount, expiresAt]);
  }

  function applyAllOrNone(changes: ShareChange[], now: number): number | undefined {
    begin.run([]);
    const refused = changes.findIndex((change) => {
      apply(change, now);
      return change.limit !== undefined && totalOf(change.counter, now) > change.limit;
    });
    if (refused >= 0) undo.run([]);
    end.run([]);
    return refused >= 0 ? refused : undefined;
  }

  return async (tenant, account, charges) => {
    const changes = toShareChanges(tenant, account, charges);
    return connection.write(() => {
      const now = clock.now();
      const refused = applyAllOrNone(changes, now);
      return { refused, totals: changes.map(({ counter }) => totalOf(counter, now)) };
    });
  };
}
