import { canonicalJson, isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import type { SuspendedCall } from '../../src/protocol/suspension.ts';

/** One value that an edit changes. A side is `undefined` where the value is added or removed. */
export interface Change {
  path: string;
  before: unknown;
  after: unknown;
}

export function changesBetween(before: unknown, after: unknown, path = ''): Change[] {
  if (!isJsonObject(before) || !isJsonObject(after))
    return canonicalJson(before) === canonicalJson(after) ? [] : [{ path, before, after }];
  const member = (object: JsonObject, key: string) => (Object.hasOwn(object, key) ? object[key] : undefined);
  return [...new Set([...Object.keys(before), ...Object.keys(after)])].flatMap((key) =>
    changesBetween(member(before, key), member(after, key), path ? `${path}.${key}` : key),
  );
}

/** What reviewers have changed in the arguments that the model gave. */
export const changesTo = ({ arguments: args, original_arguments, decision }: SuspendedCall): Change[] =>
  changesBetween(tryParseJson(original_arguments ?? args), tryParseJson(decision?.arguments ?? args));
