import { expect } from 'vitest';
import { PATIENTLY } from './answers.ts';
import { once } from './model.ts';

export const YES = { approved: true };
export const BACKGROUND = { background: true };
export const HANG = { text: ['Half a ', 'sent'], ending: 'hang' };
/** Enough steps for a run to move its earlier items out of its checkpoint. */
export const AMOUNTS = [1, 2, 3, 4, 5, 6, 7, 8];
export const REFUNDS = AMOUNTS.map((amount) => `refund ${amount}`);

/** Starts a run as a stream, which a foreground run needs in order to be known by its id. */
export async function begin(gateway, request) {
  const stream = await gateway.open('/v1/responses', request);
  return { stream, id: (await stream.until('response.created')).response.id };
}

export async function beginLongRun(order, writer, fields) {
  const steps = [...AMOUNTS.map((amount) => [order.call('refund', amount)]), once(HANG)];
  const run = await begin(writer, order.request(steps, { ...BACKGROUND, ...fields }));
  await run.stream.until((event) => event.delta === 'sent');
  return run;
}

export async function beginStalledCall(order, writer, tool, fields) {
  order.bank.stalled.add(order.name);
  const { id } = await begin(writer, order.request([[order.call(tool, 5)]], fields));
  await expect.poll(order.effects, PATIENTLY).toEqual([`${tool} 5`]);
  return id;
}
