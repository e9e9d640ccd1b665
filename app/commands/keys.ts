import { stringify } from 'yaml';
import { checkValues } from '../../src/config/check-values.ts';
import { keyDigest, newKey } from '../../src/config/new-key.ts';
import { toConfigError } from '../../src/config/problems.ts';

export function printNewKey(name: string, { tenant, roles }: { tenant?: string; roles?: string }): void {
  const key = newKey();
  const keys = [{ name, key_sha256: keyDigest(key), tenant, roles: roles?.trim().split(/\s*,\s*/) }];
  const problems = checkValues({ keys }).problems.map((it) => ({ ...it, path: it.path.slice(2, 3) }));
  if (problems.length > 0) throw toConfigError(problems, () => undefined);
  // The key alone is on standard output, for `KEY=$(sluice keys new)`.
  console.log(key);
  console.error(
    `\nThe key above is shown only once. Add this to the configuration:\n\n${stringify({ keys })}`,
  );
}
