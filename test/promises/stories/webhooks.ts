import { expect } from 'vitest';
import { bodyOf, PATIENTLY } from '../support/answers.ts';
import { as } from '../support/shop.ts';
import { ALONE } from '../support/stages.ts';

const distinct = (events) =>
  [...new Map(events.map((event) => [event.id, event])).values()].sort((a, b) =>
    a.type.localeCompare(b.type),
  );
const typesOf = (events) => distinct(events).map(({ type }) => type);

async function* undeliveredWebhooks(order, writer) {
  const { receiver } = order;
  const request = order.request([[order.call('refund', 250)]], { background: true });
  const { id } = await bodyOf(writer.create(request, as('notified')));
  const owed = ['response.incomplete', 'suspension.created'];
  await expect.poll(() => typesOf(receiver.refused), PATIENTLY).toEqual(owed);

  const other = yield ALONE;
  receiver.open();
  await expect.poll(() => distinct(receiver.taken), PATIENTLY).toEqual(distinct(receiver.refused));

  await bodyOf(other.resume(id, { approved: true }, as('notified')));
  const all = [...owed, 'response.completed', 'suspension.decided'].sort();
  await expect.poll(() => typesOf(receiver.taken), PATIENTLY).toEqual(all);
}

export const webhookStories = { undeliveredWebhooks };
