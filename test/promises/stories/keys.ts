import { expect } from 'vitest';
import { bodyOf, codeOf, expectSame } from '../support/answers.ts';
import { as } from '../support/shop.ts';
import { JOINED, LATER } from '../support/stages.ts';

const repeatedRequest = (amount, fields) =>
  async function* (order, writer) {
    const request = order.request([[order.call('refund', amount)]], fields);
    const keyed = { headers: { 'idempotency-key': order.name } };
    const first = await bodyOf(writer.create(request, keyed));
    const work = () => [order.effects(), order.model.historiesOf(order.name).length];
    const done = work();

    for (const stage of [JOINED, LATER]) {
      const gateway = yield stage;
      expectSame(gateway, await bodyOf(gateway.create(request, keyed)), first);
      expect(await codeOf(gateway.create({ ...request, input: 'Other.' }, keyed), 409)).toBe(
        'idempotency_conflict',
      );
      expect(work()).toEqual(done);
    }
  };

async function* spentBudget(order, writer) {
  const ask = (gateway) => gateway.create(order.request([]), as('thrifty'));
  await bodyOf(ask(writer));

  expect(await codeOf(ask(yield JOINED), 429)).toBe('insufficient_quota');
}

export const keyStories = {
  idempotencyKey: repeatedRequest(5),
  idempotencyKeyWithoutStoring: repeatedRequest(5, { store: false }),
  idempotencyKeyOfASuspension: repeatedRequest(250),
  spentBudget,
};
