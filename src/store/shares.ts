import type { Charge } from './store.ts';

/** The share of a counter that is spent, not reserved. */
export const SPENT = '';

/** A charge as both stores keep it. */
export interface ShareChange extends Omit<Charge, 'holder'> {
  share: string;
}

export function toShareChanges(tenant: string, account: string, charges: readonly Charge[]): ShareChange[] {
  return charges.map(({ counter, holder, amount, expiresAt, limit }) => {
    // One NaN would switch a limit off for as long as its counter lives.
    if (![amount, expiresAt, limit ?? 0].every(Number.isFinite)) {
      throw new Error(`The charge to ${counter} needs a finite amount, expiry and limit.`);
    }
    const share = holder === undefined ? SPENT : `=${holder}`;
    return { counter: JSON.stringify([tenant, account, counter]), share, amount, expiresAt, limit };
  });
}
