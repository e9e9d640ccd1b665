import fc from 'fast-check';
import { expect, it } from 'vitest';
import { systemClock } from '../../../src/protocol/clock.ts';
import { get, refund, startShop } from '../../support/shop.ts';
import { describeEachStore } from '../../support/stores.ts';

const EXPIRES_MS = 3_600_000;
const EDITED = 1;

const decision = fc.record({
  call: fc.nat(1),
  verdict: fc.constantFrom('approve', 'edit', 'reject', 'output'),
  instance: fc.nat(1),
});
const action = fc.oneof(
  { weight: 10, arbitrary: decision },
  { weight: 1, arbitrary: fc.record({ cancel: fc.constant(true), instance: fc.nat(1) }) },
);
/** The actions of one round race; the rounds follow each other. */
const rounds = fc.array(
  fc.oneof(
    { weight: 10, arbitrary: fc.array(action, { minLength: 1, maxLength: 4 }) },
    { weight: 1, arbitrary: fc.constant('expire') },
  ),
  { minLength: 1, maxLength: 5 },
);

/** What a suspension of two calls may do, written without looking at the gateway. */
class Model {
  status = 'pending';
  verdicts = [undefined, undefined];

  /** Applies the action, and gives the status that it must be answered with. */
  apply({ cancel, call, verdict }) {
    if (cancel) {
      if (this.status === 'resumed') return 400;
      if (this.status === 'pending') this.status = 'cancelled';
      return 200;
    }
    if (this.status === 'cancelled' || this.status === 'expired') return 410;
    this.verdicts[call] ??= verdict;
    if (this.verdicts[call] !== verdict) return 409;
    if (this.verdicts.every(Boolean)) this.status = 'resumed';
    return this.status === 'resumed' ? 200 : 202;
  }

  /** Every model that results from some order of the actions which gives just these answers. */
  *after(answered) {
    if (answered.length === 0) yield this;
    for (const [index, { action, status }] of answered.entries()) {
      const next = Object.assign(new Model(), structuredClone({ ...this }));
      if (next.apply(action) === status) yield* next.after(answered.toSpliced(index, 1));
    }
  }
}

describeEachStore('decisions, repeats, cancels and expiry in any order', (storeConfig) => {
  it('never run a call unapproved, twice, or with arguments that nobody saw', async () => {
    let skipped = 0;
    const clock = { ...systemClock, now: () => Date.now() + skipped };
    const shop = await startShop({ ...storeConfig(), approval: { refund: { expires_in: '1h' } } }, { clock });
    const instances = [shop.gateway, await shop.another()];
    const endings = new Set();

    function perform({ id, suspension }, { cancel, call, verdict, instance }) {
      if (cancel) return instances[instance].request('POST', `/v1/responses/${id}/cancel`);
      const fields = {
        approve: { approved: true },
        edit: { approved: true, arguments: { order: 'A7', amount: EDITED } },
        reject: { approved: false },
        output: { output: 'by hand' },
      }[verdict];
      return instances[instance].resume(id, { call_id: suspension.calls[call].call_id, ...fields });
    }

    async function check(script) {
      const suspended = await shop.ask([refund(200), refund(300)]);
      const stored = () => get(shop.gateway, `/v1/suspensions/${suspended.suspension.id}`);
      let possible = [new Model()];
      for (const round of script) {
        if (round === 'expire') {
          skipped += EXPIRES_MS;
          await perform(suspended, { call: 0, verdict: 'approve', instance: 0 });
          for (const model of possible) if (model.status === 'pending') model.status = 'expired';
          continue;
        }
        const answered = await Promise.all(
          round.map(async (action) => ({ action, status: (await perform(suspended, action)).status })),
        );
        possible = possible.flatMap((model) => [...model.after(answered)].slice(0, 4)).slice(0, 16);
        expect(possible, `no order explains ${JSON.stringify(answered)}`).not.toEqual([]);
      }

      const [{ status, verdicts }] = possible;
      const allowed = verdicts.flatMap((verdict, index) => {
        const amount = status === 'resumed' && { approve: [200, 300][index], edit: EDITED }[verdict];
        return amount
          ? { tool: 'refund', args: { order: 'A7', amount }, key: suspended.suspension.calls[index].call_id }
          : [];
      });
      expect((await stored()).status).toBe(status);
      expect(
        shop.ledger().filter(({ key }) => suspended.suspension.calls.some(({ call_id }) => call_id === key)),
      ).toEqual(allowed);
      endings.add(status);
    }

    await fc.assert(fc.asyncProperty(rounds, check), { seed: 20_261_221, numRuns: 80 });
    expect([...endings].sort()).toEqual(['cancelled', 'expired', 'pending', 'resumed']);
  });
});
