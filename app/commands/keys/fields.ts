import { toSeconds } from '../../../src/protocol/clock.ts';
import { parseDuration } from '../../../src/protocol/duration.ts';
import { isJsonObject, type JsonObject, tryParseJson, withoutUndefined } from '../../../src/protocol/json.ts';

type Flag =
  'roles' | 'groups' | 'person' | 'toolsets' | 'allowedModels' | 'allowedToolsets' | 'expires' | 'fields';

export type FieldFlags = Partial<Record<Flag, string>> & { limit?: string[] };

const listOf = (text?: string) =>
  text
    ?.split(',')
    .map((each) => each.trim())
    .filter(Boolean);

/** A request's body, which the gateway checks. */
export function fieldsOf(flags: FieldFlags): JsonObject {
  const others = tryParseJson(flags.fields ?? '{}');
  if (!isJsonObject(others)) throw new Error(`--fields: expected a JSON object, such as '{"hold":"30s"}'`);
  const named = withoutUndefined({
    roles: listOf(flags.roles),
    groups: listOf(flags.groups),
    person: flags.person,
    toolsets: listOf(flags.toolsets),
    allowed_models: listOf(flags.allowedModels),
    allowed_toolsets: listOf(flags.allowedToolsets),
    limits: flags.limit && Object.fromEntries(flags.limit.map(limitOf)),
    expires_at: flags.expires === undefined ? undefined : expiryOf(flags.expires),
  });
  const twice = Object.keys(named).find((field) => field in others);
  if (twice) throw new Error(`--fields: ${twice} is given by a flag too; give it once`);
  return { ...others, ...named };
}

function limitOf(text: string): [string, number | null] {
  const [, name, value] = /^(\w+)=(none|\d+(?:\.\d+)?)$/.exec(text) ?? [];
  if (!name) throw new Error('--limit: expected NAME=NUMBER or NAME=none, such as usd_per_day=50');
  return [name, value === 'none' ? null : Number(value)];
}

function expiryOf(text: string): number | string | null {
  const ms = parseDuration(text);
  if (ms !== undefined) return toSeconds(Date.now() + ms);
  return text === 'never' ? null : text;
}
