import { z } from 'zod';
import { seenBy } from '../../access/issued-keys.ts';
import type { Caller } from '../../access/keyring.ts';
import { keyReferenceFaults, unknownNames } from '../../config/check-references.ts';
import { checkValues } from '../../config/check-values.ts';
import { keyDigest } from '../../config/new-key.ts';
import type { Config } from '../../config/schema.ts';
import { type KeyConfig, keySection } from '../../config/sections/keys.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { isJsonObject, type JsonObject } from '../../protocol/json.ts';
import { invalid, missing } from '../../protocol/validate.ts';

/** Every instance keeps every key in memory. */
const MOST_BYTES = 16 * 1024;
const CONFINING = ['allowed_models', 'allowed_toolsets'] as const;

const { key: _value, key_sha256: _hash, ...shape } = keySection.shape;

/** The fields of `keys` in the file, but for the value, which the gateway chooses. */
export const keyFields = z.strictObject(shape);

/** RFC 7386: null removes a member, a mapping is merged, and anything else replaces. */
export function mergePatch(target: unknown, patch: JsonObject): JsonObject {
  const merged = new Map(Object.entries(isJsonObject(target) ? target : {}));
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) merged.delete(name);
    else merged.set(name, isJsonObject(value) ? mergePatch(merged.get(name), value) : value);
  }
  return Object.fromEntries(merged);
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
  const check = (written: JsonObject) =>
    checkValues({ keys: [{ ...written, name, tenant, key_sha256: keyDigest('') }] });
  // A misspelt null would remove nothing, and is not among the merged fields.
  const misspelt = check(given).problems.find(({ message }) => message.startsWith('unknown key'));
  if (misspelt) throw invalid(misspelt.path.slice(2), withoutStop(misspelt.message));
  const { settings, problems } = check(fields);
  const [key] = settings?.keys ?? [];
  if (!key) throw invalid(problems[0]?.path.slice(2) ?? [], withoutStop(problems[0]?.message));

  const own = seenBy(tenant, config);
  const fault = [
    ...keyReferenceFaults(own, key),
    ...unknownNames(['allowed_toolsets'], key.allowed_toolsets ?? [], Object.keys(own.toolsets)),
  ].find(({ path }) => String(path[0]) in given);
  if (fault) throw invalid(fault.path, withoutStop(fault.message));
  requireWithinRights(by, key);
  return key;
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
