import { stringify } from 'yaml';
import { checkValues } from '../../../src/config/check-values.ts';
import { keyDigest, newKey } from '../../../src/config/new-key.ts';
import { toConfigError } from '../../../src/config/problems.ts';

type KeyOptions = Partial<Record<'tenant' | 'roles' | 'groups' | 'person', string>>;

const listOf = (text?: string) => text?.trim().split(/\s*,\s*/);

export function printNewKey(name: string, { tenant, roles, groups, person }: KeyOptions): void {
  const key = newKey();
  const keys = [
    { name, key_sha256: keyDigest(key), tenant, roles: listOf(roles), groups: listOf(groups), person },
  ];
  const problems = checkValues({ keys }).problems.map((it) => ({ ...it, path: it.path.slice(2, 3) }));
  if (problems.length > 0) throw toConfigError(problems, () => undefined);
  // The key alone is on standard output, for `KEY=$(sluice keys new)`.
  console.log(key);
  console.error(
    `\nThe key above is shown only once. Add this to the configuration:\n\n${stringify({ keys })}`,
  );
}
