import type { ResealPass, SecretRotation } from '../../records/secret-rotation.ts';
import { isClean, newPass } from './pass.ts';
import type { Keys } from './reseal-json.ts';

/*
 * `[OLD, NEW]` and `[NEW, OLD]` look alike to the instances that have them, so the store remembers the direction.
 * A first secret that is new to it becomes the target at once. One that was given up must first be the only
 * one in use for a while: then it is a rollback, and no longer an instance that the roll-out has yet to reach.
 */

export type Pace = ReturnType<typeof paceOf>;

/** An operator may drop a secret once `retention` has passed, so all of this fits several times within it. */
export function paceOf(retention: number) {
  const quarter = Math.max(retention / 4, 250);
  const beat = Math.min(quarter, 2000);
  return {
    beat,
    /** An instance that is silent for this long has stopped. */
    presence: 4 * beat,
    rollbackAfter: Math.min(quarter, 600_000),
    shortestWait: Math.min(quarter, 60_000),
    longestWait: quarter,
  };
}

const union = (...lists: string[][]) => [...new Set(lists.flat())];
const fingerprintsOf = (keys: Keys) => keys.map(({ fingerprint }) => fingerprint);

export const isTarget = (stored: SecretRotation | undefined, [current]: Keys): stored is SecretRotation =>
  stored?.target === current.fingerprint;

export const wasGivenUp = (stored: SecretRotation | undefined, [current]: Keys): boolean =>
  stored?.former.includes(current.fingerprint) ?? false;

/** The rotation towards the first key: the stored one, or a new one when the target or a secret is new. */
export function towards(stored: SecretRotation | undefined, keys: Keys, now: number): SecretRotation {
  const target = keys[0].fingerprint;
  const known = union(stored?.target === target ? stored.known : [], fingerprintsOf(keys));
  if (stored?.target === target && known.length === stored.known.length) return stored;
  const former = stored ? union(stored.former, [stored.target]).filter((each) => each !== target) : [];
  return { target, former, known, isContested: false, lastFindAt: now, nextPassAt: now, restUntil: now };
}

/** The rotation with a pass to go on with, if one is due. */
export function withDuePass(
  rotation: SecretRotation,
  rivals: number,
  now: number,
): SecretRotation | undefined {
  if (now < rotation.restUntil) return undefined;
  if (rotation.pass) return rotation;
  const hasRollOutEnded = rotation.isContested && rivals === 0;
  if (!hasRollOutEnded && now < rotation.nextPassAt) return undefined;
  return { ...rotation, pass: newPass(), isContested: rivals > 0 };
}

/**
 * Clients, and releases that do not announce themselves, can store old tokens after any pass.
 * So passes go on for as long as there are several secrets, ever more rarely while they find nothing.
 */
export function withProgress(
  rotation: SecretRotation,
  pass: ResealPass,
  pace: Pace,
  now: number,
): SecretRotation {
  const former = union(rotation.former, pass.from);
  if (!pass.isDone) return { ...rotation, former, pass };
  const lastFindAt = isClean(pass) ? rotation.lastFindAt : now;
  const wait = Math.min(Math.max(now - lastFindAt, pace.shortestWait), pace.longestWait);
  return { ...rotation, former, pass: undefined, lastFindAt, nextPassAt: now + wait };
}
