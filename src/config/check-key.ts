import type { JsonObject } from '../protocol/json.ts';
import { checkValues } from './check-values.ts';
import type { Problem } from './problems.ts';
import type { KeyConfig } from './sections/keys.ts';

const ANY_HASH = '0'.repeat(64);

/** Checks a key that is not in the file, and has no value among its fields, as if it were. The paths begin at the key. */
export function checkKey(written: JsonObject): { key?: KeyConfig; problems: Problem[] } {
  const { settings, problems } = checkValues({ keys: [{ ...written, key_sha256: ANY_HASH }] });
  return {
    key: settings?.keys[0],
    problems: problems.map(({ path, message }) => ({ path: path.slice(2), message })),
  };
}
