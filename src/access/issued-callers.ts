import type { Config } from '../config/schema.ts';
import type { Clock } from '../protocol/clock.ts';
import { storeUnavailable } from '../store/unavailable.ts';
import type { Logger } from '../telemetry/logger.ts';
import type { Caller } from './caller.ts';
import { hasExpired, type IssuedKey, type IssuedKeys, standingIn } from './issued-keys.ts';

export interface IssuedSource {
  issuedKeys: IssuedKeys;
  clock: Clock;
  log: Logger;
}

/** The callers that the issued keys are under one configuration. */
export function issuedCallers(config: Config, { issuedKeys, clock, log }: IssuedSource) {
  const standingOf = standingIn(config);
  const callers = new WeakMap<IssuedKey, Caller | undefined>();
  const byHash = new Map<string, { key: IssuedKey; untilMs: number }>();
  const byId = new Map<string, IssuedKey>();
  let indexed: readonly IssuedKey[] | undefined;

  function toCaller(key: IssuedKey): Caller | undefined {
    const { rights, problems } = standingOf(key);
    if (problems.length > 0)
      log.warn(
        { key: key.name, tenant: key.tenant, problems },
        rights ? 'An issued key names what its tenant does not have' : 'An issued key is disabled',
      );
    if (!rights) return undefined;
    const { key: _value, key_sha256: _hash, ...rest } = rights;
    return { ...rest, fingerprint: key.id, issuers: key.issuers };
  }

  function index(): void {
    if (indexed === issuedKeys.all) return;
    indexed = issuedKeys.all;
    byHash.clear();
    byId.clear();
    for (const key of indexed) {
      if (!callers.has(key)) callers.set(key, toCaller(key));
      byId.set(key.id, key);
      byHash.set(key.sha256, { key, untilMs: Number.POSITIVE_INFINITY });
      for (const { sha256, untilMs } of key.previous) byHash.set(sha256, { key, untilMs });
    }
  }

  // So that a start or a reload tells at once of the keys that it breaks.
  index();
  return {
    /** The caller, or why there is none; nothing for an unknown value. Throws while the keys may be out of date. */
    withHash(hash: string): Caller | string | undefined {
      if (!issuedKeys.isCurrent)
        throw storeUnavailable('this instance cannot tell which issued keys are valid');
      index();
      const found = byHash.get(hash);
      if (!found) return undefined;
      if (found.untilMs <= clock.now()) return 'This API key was replaced by a new value';
      if (hasExpired(found.key, clock.now())) return 'This API key has expired';
      return callers.get(found.key) ?? "This API key is disabled by the gateway's configuration";
    },
    /** It asks the store, since what waited is about to run with the key's rights. */
    async withId(id: string): Promise<Caller | undefined> {
      await issuedKeys.refresh();
      index();
      const key = byId.get(id);
      return key && !hasExpired(key, clock.now()) ? callers.get(key) : undefined;
    },
  };
}
