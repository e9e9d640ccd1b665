import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { bodyOf, ended, get, textOf } from '../support/answers.ts';
import { once } from '../support/model.ts';
import { AMOUNTS, begin, beginLongRun, beginStalledCall, REFUNDS, YES } from '../support/running.ts';
import { LEASE_MS } from '../support/shop.ts';
import { ALONE, JOINED, LATER, UPGRADED } from '../support/stages.ts';

/*
 * A large run that is under way has a format that the first release cannot read. That release may refuse it
 * with 503, if it then leaves the run whole. A large run that waits or has ended, it must read.
 */

const TEXT = 'Mind the customer. '.repeat(5000);
const LARGE = { instructions: TEXT };

/** Whether the gateway refused, as only a release may. */
async function isRefused(gateway, answering) {
  const { status, body } = await answering;
  if (gateway.isReleased && body.error?.code === 'store_unavailable') return true;
  expect(status, JSON.stringify(body)).toBe(200);
  return false;
}

/** Gives the gateway the time to take the run over, or to do harm in trying. */
async function leaveTo(gateway, id) {
  if (await isRefused(gateway, gateway.request('GET', `/v1/responses/${id}`))) await sleep(2 * LEASE_MS);
  else await ended(gateway, id);
}

async function* largeBackgroundRun(order, writer) {
  const { id } = await beginLongRun(order, writer, LARGE);

  await leaveTo(yield ALONE, id);

  expect(textOf(await ended(yield UPGRADED, id))).toBe('Done.');
  expect(order.effects()).toEqual(REFUNDS);
  expect(order.seen().slice(0, 2 + REFUNDS.length)).toEqual([TEXT, order.name, ...REFUNDS]);
}

async function* largeCutOffCall(order, writer) {
  const id = await beginStalledCall(order, writer, 'refund', LARGE);

  await leaveTo(yield ALONE, id);

  expect((await ended(yield UPGRADED, id)).suspension.calls).toMatchObject([{ kind: 'recovery' }]);
  expect(order.effects()).toEqual(['refund 5']);
}

async function* largeHeldRun(order, writer) {
  const request = order.request([[order.call('refund', 250)]], { ...LARGE, hold: '5m' });
  const { id, stream } = await begin(writer, request);
  const { suspension } = (await stream.until((event) => event.response?.suspension)).response;

  const other = yield JOINED;
  if (await isRefused(other, other.resume(id, YES)))
    expect([(await get(other, `/suspensions/${suspension.id}`)).status, order.effects()]).toEqual([
      'pending',
      [],
    ]);

  const upgraded = yield UPGRADED;
  expect(textOf(await bodyOf(upgraded.resume(id, YES)))).toBe('Done.');
  expect([order.effects(), order.seen()]).toEqual([['refund 250'], [TEXT, order.name, 'refund 250']]);
}

async function* largeDeletedRun(order, writer) {
  const { id } = await beginLongRun(order, writer, LARGE);
  const path = `/v1/responses/${id}`;

  const other = yield JOINED;
  const isKept = await isRefused(other, other.request('DELETE', path));

  const upgraded = yield UPGRADED;
  if (isKept) expect(textOf(await ended(upgraded, id))).toBe('Done.');
  else await bodyOf(upgraded.request('GET', path), 404);
  expect(order.effects()).toEqual(REFUNDS);
}

/** With a large `context` too, which is stored sealed. */
function largeRequest(order, lastStep) {
  const request = order.request(
    [...AMOUNTS.map((amount) => [order.call('refund', amount)]), lastStep],
    LARGE,
  );
  return { ...request, context: { ...request.context, quote: { ...request.context.quote, note: TEXT } } };
}

async function* largeSuspendedRun(order, writer) {
  const { id } = await bodyOf(writer.create(largeRequest(order, [order.call('refund', 250)])));

  const other = yield JOINED;
  const resumed = await bodyOf(other.resume(id, YES));
  const effects = [...REFUNDS, 'refund 250'];
  expect([order.effects(), order.seen()]).toEqual([effects, [TEXT, order.name, ...effects]]);

  const later = yield LATER;
  const input = `${order.name}, thanks`;
  await bodyOf(later.create(order.request([], { input, previous_response_id: resumed.id })));
  expect(order.seen(input)).toEqual([order.name, ...effects, 'Done.', input]);
}

async function* largeFailedRun(order, writer) {
  const refusal = once({ status: 400, body: { error: { message: 'No.' } } });
  const { error } = await bodyOf(writer.create(largeRequest(order, refusal)), 400);

  const other = yield JOINED;
  expect(textOf(await bodyOf(other.resume(error.response_id)))).toBe('Done.');
  expect([order.effects(), order.seen()]).toEqual([REFUNDS, [TEXT, order.name, ...REFUNDS]]);
}

export const largeRunStories = {
  largeBackgroundRun,
  largeCutOffCall,
  largeHeldRun,
  largeDeletedRun,
  largeSuspendedRun,
  largeFailedRun,
};
