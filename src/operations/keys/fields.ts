import { z } from 'zod';
import { seenBy } from '../../access/issued-keys.ts';
import type { Caller } from '../../access/keyring.ts';
import { checkKey } from '../../config/check-key.ts';
import { keyReferenceFaults, unknownNames } from '../../config/check-references.ts';
import type { Config } from '../../config/schema.ts';
import { type KeyConfig, keySection } from '../../config/sections/keys.ts';
import { suggestOrList } from '../../config/suggest.ts';
import { jsonObject } from '../../protocol/content.ts';
import { GatewayError, messageOf } from '../../protocol/errors.ts';
import { isJsonObject, type JsonObject } from '../../protocol/json.ts';
import { invalid, missing } from '../../protocol/validate.ts';
import { createPolicies } from '../../tools/policy.ts';
import { checkCel } from '../../tools/rules/check-cel.ts';
import { ANYTHING } from '../../tools/shape.ts';

/** Every instance keeps every key in memory. */
const MOST_BYTES = 16 * 1024;
const CONFINING = ['allowed_models', 'allowed_toolsets'] as const;

const { key: _value, key_sha256: _hash, ...shape } = keySection.shape;

/** The fields of `keys` in the file, but for the value, which the gateway chooses. */
export const keyFields = z.strictObject({
  ...shape,
  // For `openapi.yaml` alone. The file's schema reads the two words before its own shape applies.
  client_tools: z
    .record(z.string(), z.union([z.enum(['always', 'never']), jsonObject, z.array(jsonObject)]))
    .optional(),
});

const FIELD_NAMES = [...Object.keys(shape), 'expires_at'];

/** A field that is given replaces the old one, and null removes it. So too for each of `limits`. */
export function withChanges(fields: JsonObject, given: JsonObject): JsonObject {
  const merged = (old: unknown, changes: JsonObject) =>
    Object.fromEntries(
      Object.entries({ ...(isJsonObject(old) && old), ...changes }).filter(([, value]) => value !== null),
    );
  const { limits } = given;
  return merged(fields, { ...given, ...(isJsonObject(limits) && { limits: merged(fields.limits, limits) }) });
}

/**
 * Checks a key's fields as the file's are checked, and that `by` may give them. References are followed only from
 * the fields in `given`, so that a toolset which has gone does not stand in the way of another change.
 */
export function checkFields(
  config: Config,
  by: Caller,
  name: unknown,
  fields: JsonObject,
  given: JsonObject,
) {
  if (name === undefined) throw missing('name');
  for (const field of ['key', 'key_sha256'])
    if (field in given) throw invalid([field], "the gateway chooses a key's value, and shows it once");
  if (Buffer.byteLength(JSON.stringify(fields)) > MOST_BYTES)
    throw new GatewayError('limit_exceeded', `A key's fields may have ${MOST_BYTES} bytes of JSON in all.`);

  const { tenant } = by;
  const { key, problems } = checkKey({ ...fields, name, tenant });
  // A misspelt null would remove nothing, and is not among the fields.
  const misspelt = checkKey({ ...given, name }).problems.find(({ message }) =>
    message.startsWith('unknown key'),
  );
  // The file's own hint would name `key`, and not `expires_at`.
  if (misspelt?.path.length === 1)
    misspelt.message = `unknown key${suggestOrList(String(misspelt.path[0]), FIELD_NAMES)}`;
  const problem = misspelt ?? problems[0];
  if (problem || !key) throw invalid(problem?.path ?? [], withoutStop(problem?.message));
  if ('client_tools' in given) checkConditions(key.client_tools);

  const own = seenBy(tenant, config);
  const fault = [
    ...keyReferenceFaults(own, key),
    ...unknownNames(['allowed_toolsets'], key.allowed_toolsets ?? [], Object.keys(own.toolsets)),
  ].find(({ path }) => String(path[0]) in given);
  if (fault) throw invalid(fault.path, withoutStop(fault.message));
  requireWithinRights(by, key);
  return key;
}

/** As far as that goes without a tool's schema, which only a request brings. */
function checkConditions(map: KeyConfig['client_tools'] = {}): void {
  try {
    createPolicies(map, 'client_tools');
  } catch (error) {
    throw invalid(['client_tools'], messageOf(error));
  }
  for (const [entry, rules] of Object.entries(map))
    for (const rule of [rules].flat()) {
      const mistakes = rule?.when ? checkCel(rule.when, { args: ANYTHING, context: ANYTHING }) : [];
      const mistake = mistakes.find(({ isCertain }) => isCertain);
      if (mistake) throw invalid(['client_tools', entry], withoutStop(mistake.problem));
    }
}

const withoutStop = (message = '') => message.replace(/[.?]$/, '');

function requireWithinRights(by: Caller, key: KeyConfig): void {
  if (key.roles.includes('admin'))
    throw denied('roles', 'The role admin sees every tenant, so only the configuration can give it.');
  for (const field of CONFINING) {
    const allowed = by[field];
    if (allowed && !key[field]?.every((each) => allowed.includes(each)))
      throw denied(
        field,
        `The key '${by.name}' has ${field}, so its keys need some of: ${JSON.stringify(allowed)}.`,
      );
  }
  const beyond = key.toolsets.find((each) => by.allowed_toolsets && !by.allowed_toolsets.includes(each));
  if (beyond) throw denied('toolsets', `The key '${by.name}' may not give the toolset '${beyond}'.`);
}

export const denied = (param: string, message: string) =>
  new GatewayError('permission_denied', message, { param });
