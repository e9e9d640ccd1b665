import { checkKey } from '../config/check-key.ts';
import { keyReferenceFaults } from '../config/check-references.ts';
import type { Config } from '../config/schema.ts';
import { type KeyConfig, tenantsOf } from '../config/sections/keys.ts';
import type { JsonObject } from '../protocol/json.ts';
import { formatPath } from '../protocol/validate.ts';

/** A key that an owner made through the API. Times are Unix seconds. */
export interface IssuedKey {
  /** Lasts through rotations, and is never another's, as a name may be. */
  id: string;
  tenant: string;
  name: string;
  /** Its other fields, as they would be written under `keys`. */
  fields: JsonObject;
  sha256: string;
  /** The values that it was rotated from, each until its overlap ends. */
  previous: { sha256: string; untilMs: number }[];
  /** What those who were shown a value of it go by. */
  issuers: string[];
  createdAt: number;
  createdBy: string;
  rotatedAt?: number;
  expiresAt?: number;
}

/** An instance's copy of the issued keys of every tenant. */
export interface IssuedKeys {
  /** Another array after each change. */
  readonly all: readonly IssuedKey[];
  /** False once it could have missed a change for longer than is promised. */
  readonly isCurrent: boolean;
  /** Resolves once it has every change that was made before the call. */
  refresh(): Promise<void>;
}

export const ISSUED_ID_PREFIX = 'key';

/** An issued key's fingerprint is its id. */
export const isIssued = ({ fingerprint }: { fingerprint: string }): boolean =>
  fingerprint.startsWith(`${ISSUED_ID_PREFIX}_`);

/** What to keep a key's things under, so that they do not pass to an issued key that takes its name, or from one. */
export const lastingNameOf = (key: { name: string; fingerprint: string }): string =>
  isIssued(key) ? `#${key.fingerprint}` : key.name;

export const hasExpired = ({ expiresAt }: IssuedKey, now: number): boolean =>
  expiresAt !== undefined && expiresAt * 1000 <= now;

interface Standing {
  /** Absent if the key is not to be let in. */
  rights?: KeyConfig;
  problems: string[];
}

/** Judges issued keys by a configuration, which may have changed since they were made. */
export function standingIn(config: Config): (key: IssuedKey) => Standing {
  const tenants = new Set(tenantsOf(config));
  const fileNames = new Set(config.keys.map(({ name }) => name));
  return ({ name, tenant, fields }) => {
    if (!tenants.has(tenant)) return { problems: ['the configuration no longer has its tenant'] };
    // A rule or a tool that trusts the name means the operator's key.
    if (fileNames.has(name)) return { problems: ['a key in the configuration now has its name'] };
    // A field of a newer version may be a restriction.
    const { key: rights, problems } = checkKey({ ...fields, name, tenant });
    const faults = rights ? [...keyReferenceFaults(seenBy(tenant, config), rights)] : problems;
    return {
      rights,
      problems: faults.map(({ path, message }) => [formatPath(path), message].filter(Boolean).join(': ')),
    };
  };
}

/** The configuration without other tenants' toolsets, whose names a message must not give away. */
export function seenBy(tenant: string, config: Config): Config {
  const own = Object.entries(config.toolsets).filter(([, { tenants }]) => tenants?.includes(tenant) ?? true);
  return { ...config, toolsets: Object.fromEntries(own) };
}
