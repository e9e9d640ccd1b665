import type { ResealPass, SecretRotation } from '../../records/secret-rotation.ts';
import type { Needs } from '../../run/services.ts';
import { repeat } from '../../store/repeat.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { Ledger } from './ledger.ts';
import { advance, isClean } from './pass.ts';
import { isTarget, paceOf, towards, wasGivenUp, withDuePass, withProgress } from './rules.ts';

/** The share of the time that the instances together spend resealing. */
const DUTY = 0.25;

/** Reseals the store with the first of several secrets, a little at a time, until the returned function is called. */
export function resealInBackground({
  config,
  store,
  clock,
  log,
}: Needs<'clock' | 'config' | 'log' | 'store'>): () => Promise<void> {
  if (new Set(config.secrets).size < 2) return async () => {};
  const ledger = new Ledger(store, clock, config.secrets);
  const { keys } = ledger;
  const pace = paceOf(config.store.retention);
  /** Since when its secret has been a former one, with no instance left that seals with another. */
  let aloneSince: number | undefined;
  let isStopped = false;
  let working: Promise<undefined> | undefined;

  function takeRound(stored: SecretRotation | undefined, rivals: number): SecretRotation | undefined {
    const now = clock.now();
    const isBehind = wasGivenUp(stored, keys);
    aloneSince = isBehind && rivals === 0 ? (aloneSince ?? now) : undefined;
    if (stored && isBehind && now < (aloneSince ?? now) + pace.rollbackAfter) {
      return stored.isContested ? undefined : { ...stored, isContested: true };
    }
    const due = withDuePass(towards(stored, keys, now), rivals, now);
    return due && { ...due, restUntil: now + pace.beat };
  }

  async function round(): Promise<undefined> {
    await ledger.announce(pace.presence);
    const rivals = await ledger.countRivals();
    const taken = await ledger.update((stored) => takeRound(stored, rivals));
    if (!isTarget(taken, keys) || !taken.pass) return;
    const pauseAt = performance.now() + pace.beat * DUTY;
    const pass = await advance(store, keys, taken.pass, () => isStopped || performance.now() >= pauseAt);
    // Meanwhile the rotation may have begun anew, or the pass gone on elsewhere.
    const saved = await ledger.update((stored) =>
      isTarget(stored, keys) && JSON.stringify(stored.pass) === JSON.stringify(taken.pass)
        ? withProgress(stored, pass, pace, clock.now())
        : undefined,
    );
    if (saved && pass.isDone) report(log, pass, saved.isContested || rivals > 0);
  }

  const stopRepeating = repeat({
    name: 'Resealing the store, without which no secret may be dropped,',
    everyMs: pace.beat,
    firstInMs: 0,
    log,
    run() {
      working = round();
      return working;
    },
  });
  return async () => {
    isStopped = true;
    stopRepeating();
    // If the store is away, the announcement lapses by itself.
    await working?.catch(() => {});
    await ledger.announce(0).catch(() => {});
  };
}

function report(log: Logger, pass: ResealPass, isContested: boolean): void {
  const { seen, resealed, unopenable, examples } = pass;
  if (unopenable > 0) log.warn({ unopenable, examples }, 'No configured secret opens some of what is stored');
  if (isClean(pass) && !isContested) log.info({ seen }, 'Nothing stored needs the other secrets');
  else
    log.info({ seen, resealed }, 'The store was resealed with the first secret, and will be checked again');
}
