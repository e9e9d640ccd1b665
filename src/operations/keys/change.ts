import type { IssuedKey } from '../../access/issued-keys.ts';
import type { Caller } from '../../access/keyring.ts';
import { asIssuer } from '../../approvals/eligibility.ts';
import { ISSUED_PREFIX, keyDigest, newKey } from '../../config/new-key.ts';
import { toSeconds } from '../../protocol/clock.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { JsonObject } from '../../protocol/json.ts';
import { invalid } from '../../protocol/validate.ts';
import { mintKeyId } from '../../records/issued-keys.ts';
import type { Needs } from '../../run/services.ts';
import { revokeGrantsOf } from '../grants.ts';
import { commitChange, type Keeping } from './commit-change.ts';
import { checkFields, denied, withChanges } from './fields.ts';
import { describeIssued, type KeyObject, keyNotFound, writeDuration } from './find.ts';

const MOST_KEYS = 5000;
const MOST_OVERLAPPING = 10;
/** The audit log's names for what is no key. */
const RESERVED_NAMES = ['anonymous', 'expiry', 'gateway'];

interface Asked {
  fields: JsonObject;
  /** Unix seconds; null for never. */
  expiresAt?: number | null;
}

export async function createKey(services: Keeping, owner: Caller, asked: Asked): Promise<KeyObject> {
  const { config, clock } = services;
  const { name: wanted, given } = splitFields(services, owner, asked);
  const fields = withChanges({}, given);
  const value = newKey(ISSUED_PREFIX);
  const created = await commitChange(services, owner, (keys, by) => {
    const { name, tenant } = checkFields(config, by, wanted, fields, given);
    if (RESERVED_NAMES.includes(name))
      throw invalid(['name'], `the audit log uses '${name}' for the gateway itself`);
    if (config.keys.some((key) => key.name === name))
      throw taken(`The configuration has a key named '${name}'. Choose another name.`);
    if (keys.some((key) => key.name === name))
      throw taken(
        `There is a key named '${name}' already. If its value was lost, rotate it to get a new one.`,
      );
    if (keys.length >= MOST_KEYS)
      throw new GatewayError('limit_exceeded', `A tenant may have ${MOST_KEYS} issued keys. Delete some.`);
    const key: IssuedKey = {
      id: mintKeyId(clock.now()),
      tenant,
      name,
      fields,
      sha256: keyDigest(value),
      previous: [],
      issuers: asIssuer(by),
      createdAt: toSeconds(clock.now()),
      createdBy: by.name,
      expiresAt: asked.expiresAt ?? undefined,
    };
    return { type: 'key.created', key, settings: { ...fields, expires_at: key.expiresAt } };
  });
  return { ...describeIssued(services)(created), key: value };
}

export async function updateKey(
  services: Keeping,
  owner: Caller,
  name: string,
  asked: Asked,
): Promise<KeyObject> {
  const { name: wanted = name, given } = splitFields(services, owner, asked);
  if (wanted !== name) throw invalid(['name'], 'a key keeps its name; make another');
  const updated = await commitChange(services, owner, (keys, by) => {
    const key = changeable(services, by, keys, name);
    const fields = withChanges(key.fields, given);
    checkFields(services.config, by, name, fields, given);
    const expiresAt = asked.expiresAt === undefined ? key.expiresAt : (asked.expiresAt ?? undefined);
    const settings = { ...given, expires_at: asked.expiresAt };
    return { type: 'key.updated', key: { ...key, fields, expiresAt }, settings };
  });
  return describeIssued(services)(updated);
}

/** No earlier value outlasts the overlap, and none ends sooner for it: a retry must not cut the first one short. */
export async function rotateKey(
  services: Keeping,
  owner: Caller,
  name: string,
  overlapMs: number,
): Promise<KeyObject> {
  const value = newKey(ISSUED_PREFIX);
  const rotated = await commitChange(services, owner, (keys, by) => {
    const now = services.clock.now();
    const old = changeable(services, by, keys, name);
    // Whoever gets the value gets its rights.
    checkFields(services.config, by, name, old.fields, {});
    const previous = [...old.previous, { sha256: old.sha256, untilMs: Number.POSITIVE_INFINITY }]
      .map(({ sha256, untilMs }) => ({ sha256, untilMs: Math.min(untilMs, now + overlapMs) }))
      .filter(({ untilMs }) => untilMs > now);
    if (previous.length > MOST_OVERLAPPING) {
      const message = `The key has ${MOST_OVERLAPPING} earlier values that still work. Wait, or rotate without an overlap.`;
      throw new GatewayError('limit_exceeded', message, { param: 'overlap' });
    }
    const issuers = [...new Set([...old.issuers, ...asIssuer(by)])];
    const key = { ...old, sha256: keyDigest(value), previous, issuers, rotatedAt: toSeconds(now) };
    return { type: 'key.rotated', key, settings: { overlap: writeDuration(overlapMs) } };
  });
  return { ...describeIssued(services)(rotated), key: value };
}

export async function deleteKey(
  services: Keeping & Needs<'log'>,
  owner: Caller,
  name: string,
): Promise<IssuedKey> {
  const deleted = await commitChange(services, owner, (keys, by) => ({
    type: 'key.deleted',
    key: changeable(services, by, keys, name),
  }));
  // The key is gone whatever becomes of this, and its answer must say so.
  await revokeGrantsOf(services, owner, name).catch((err) =>
    services.log.warn(
      { err, key: name, tenant: owner.tenant },
      "A deleted key's grants stay listed until they expire",
    ),
  );
  return deleted;
}

function splitFields(
  { clock }: Keeping,
  by: Caller,
  { fields: { name, tenant, ...given }, expiresAt }: Asked,
) {
  if ((tenant ?? by.tenant) !== by.tenant)
    throw denied('tenant', `An owner's keys are of its own tenant, '${by.tenant}'.`);
  if (typeof expiresAt === 'number' && expiresAt * 1000 <= clock.now())
    throw invalid(['expires_at'], 'expected a time in the future; to end a key now, delete it');
  return { name, given };
}

function changeable({ config }: Keeping, by: Caller, keys: IssuedKey[], name: string): IssuedKey {
  const key = keys.find((each) => each.name === name);
  if (key) return key;
  if (!config.keys.some((each) => each.name === name && each.tenant === by.tenant)) throw keyNotFound(name);
  throw new GatewayError(
    'key_read_only',
    `The key '${name}' is in the configuration. Change it there, and reload.`,
  );
}

const taken = (message: string) => new GatewayError('key_exists', message, { param: 'name' });
