import { setTimeout as sleep } from 'node:timers/promises';
import { Ledger } from '../../src/operations/secrets/ledger.ts';
import { advance, isClean, newPass } from '../../src/operations/secrets/pass.ts';
import {
  isTarget,
  type Pace,
  paceOf,
  towards,
  wasGivenUp,
  withProgress,
} from '../../src/operations/secrets/rules.ts';
import { systemClock as clock } from '../../src/protocol/clock.ts';
import type { ResealPass } from '../../src/records/secret-rotation.ts';
import type { Store } from '../../src/store/store.ts';
import { withStore } from './with-store.ts';

const PROGRESS_MS = 2000;
const MOST_PASSES = 4;

export function reseal(file: string | undefined): Promise<void> {
  return withStore(file, (store, config) =>
    resealAll(store, new Ledger(store, clock, config.secrets), paceOf(config.store.retention)),
  );
}

async function resealAll(store: Store, ledger: Ledger, pace: Pace): Promise<void> {
  const { keys } = ledger;
  const hasOthers = keys.length > 1;
  const rivals = await countLastingRivals(ledger, pace);
  if (hasOthers) await takeOver(ledger, rivals);

  let pass = await runPass(store, ledger, pace, 1);
  for (let number = 2; !isClean(pass) && rivals === 0 && number <= MOST_PASSES; number++) {
    pass = await runPass(store, ledger, pace, number);
  }

  const faults = faultsOf(pass, Math.max(rivals, await ledger.countRivals()));
  if (faults.length > 0) throw new Error(faults.join('\n'));
  if (pass.seen === 0) return console.log("The store is empty. Is this the gateway's own configuration?");
  console.log(
    hasOthers
      ? 'Nothing stored needs the other secrets. They may be dropped, once every instance has ' +
          'the same one first and no client holds a history from before.'
      : 'There is one secret, and it opens all that is stored.',
  );
}

/** An instance that was killed counts until its announcement lapses. */
async function countLastingRivals(ledger: Ledger, pace: Pace): Promise<number> {
  const giveUpAt = clock.now() + pace.presence;
  let rivals = await ledger.countRivals();
  if (rivals > 0) console.error('Waiting to see whether instances still seal with another secret.');
  while (rivals > 0 && clock.now() < giveUpAt) {
    await sleep(pace.beat / 4);
    rivals = await ledger.countRivals();
  }
  return rivals;
}

function takeOver(ledger: Ledger, rivals: number): Promise<unknown> {
  return ledger.update((stored) => {
    if (rivals > 0 && wasGivenUp(stored, ledger.keys)) {
      throw new Error(
        'Nothing was resealed: running instances have moved on from the secret that comes first here. ' +
          'List the secrets in their order.',
      );
    }
    return towards(stored, ledger.keys, clock.now());
  });
}

async function runPass(store: Store, ledger: Ledger, pace: Pace, number: number): Promise<ResealPass> {
  const { keys } = ledger;
  let pass = newPass();
  while (!pass.isDone) {
    const pauseAt = performance.now() + PROGRESS_MS;
    pass = await advance(store, keys, pass, () => performance.now() >= pauseAt);
    const counts = `${pass.seen} records and log entries read, ${pass.resealed} resealed, ${pass.unopenable} unopenable`;
    if (pass.isDone) console.log(`Pass ${number}: ${counts}.`);
    else console.error(`Pass ${number}, so far: ${counts}.`);
  }
  if (keys.length === 1) return pass;
  await ledger.update((stored) =>
    isTarget(stored, keys) ? withProgress(stored, pass, pace, clock.now()) : undefined,
  );
  return pass;
}

function faultsOf(pass: ResealPass, rivals: number): string[] {
  const faults: string[] = [];
  if (pass.unopenable > 0) {
    faults.push(
      `No configured secret opens what is sealed in ${pass.unopenable} records or log entries, such as:`,
      ...new Set(pass.examples.map((example) => `  ${JSON.stringify(example)}`)),
      'Add the secret that sealed them to the end of `secret` and run this again, or delete them.',
    );
  }
  if (rivals > 0) {
    faults.push(
      `Keep every secret: running instances (${rivals}) still seal with another. Finish the roll-out, and run this again.`,
    );
  } else if (!isClean(pass)) {
    faults.push(
      'Keep every secret: an instance or a client still stores what another one sealed. Run this again later.',
    );
  }
  return faults;
}
