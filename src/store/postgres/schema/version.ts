import { Refusal } from '../failure.ts';
import { migrationsOf } from './migrations.ts';

const VERSION = migrationsOf('sluice').length;

/** Waiting will not mend it, so it ends a start. */
export class UnusableSchema extends Refusal {}

export function requireKnownVersion(version: number): void {
  if (version <= VERSION) return;
  throw new UnusableSchema(
    `a newer Sluice has upgraded its schema to version ${version}, and this one knows ${VERSION}. Upgrade Sluice`,
  );
}
