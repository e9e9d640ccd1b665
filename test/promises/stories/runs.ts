import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { bodyOf, ended, expectSame, get, PATIENTLY, retrieve, textOf } from '../support/answers.ts';
import { once } from '../support/model.ts';
import { LEASE_MS } from '../support/shop.ts';
import { ALONE, JOINED, LATER } from '../support/stages.ts';

const YES = { approved: true };
const BACKGROUND = { background: true };
const HANG = { text: ['Half a ', 'sent'], ending: 'hang' };
/** Enough steps for a run to move its earlier items out of its checkpoint. */
const AMOUNTS = [1, 2, 3, 4, 5, 6, 7, 8];
const REFUNDS = AMOUNTS.map((amount) => `refund ${amount}`);
const LARGE = 'Mind the customer. '.repeat(5000);

/** Starts a run as a stream, which a foreground run needs in order to be known by its id. */
async function begin(gateway, request) {
  const stream = await gateway.open('/v1/responses', request);
  return { stream, id: (await stream.until('response.created')).response.id };
}

const heldRun = (fields, stage) =>
  async function* (order, writer) {
    const request = order.request([[order.call('refund', 250)]], { hold: '5m', ...fields });
    const { id, stream } = await begin(writer, request);
    const { response } = await stream.until((event) => event.response?.suspension);
    expect(response.status).toBe('in_progress');

    const other = yield stage;
    expectSame(other, (await get(other, `/suspensions?response_id=${id}`)).data, [response.suspension]);
    const resumed = await bodyOf(other.resume(id, YES));
    expect(textOf(await ended(other, resumed.id))).toBe('Done.');
    if (writer.isUp() && !fields.background) expect(textOf((await stream.rest()).response)).toBe('Done.');

    const later = yield LATER;
    expect((await retrieve(later, resumed.id)).status).toBe('completed');
    expect([order.effects(), order.seen()]).toEqual([['refund 250'], [order.name, 'refund 250']]);
  };

async function beginLongRun(order, writer, fields) {
  const steps = [...AMOUNTS.map((amount) => [order.call('refund', amount)]), once(HANG)];
  const run = await begin(writer, order.request(steps, { ...BACKGROUND, ...fields }));
  await run.stream.until((event) => event.delta === 'sent');
  return run;
}

async function* backgroundRun(order, writer) {
  const { id, stream } = await beginLongRun(order, writer);

  const joined = yield JOINED;
  const outputsOf = ({ gateway }) => gateway.tool_calls.map(({ output }) => output);
  expect(outputsOf(await retrieve(joined, id))).toEqual(REFUNDS);

  const other = yield ALONE;
  const response = await ended(other, id);
  expect([textOf(response), outputsOf(response)]).toEqual(['Done.', REFUNDS]);

  const later = yield LATER;
  const replayed = await later.stream(`/v1/responses/${id}?stream=true`);
  expect(replayed.events[0]).toEqual(stream.events[0]);
  expectSame(later, replayed.response, response);
  expect(order.effects()).toEqual(REFUNDS);
  expect(order.seen().slice(0, 1 + REFUNDS.length)).toEqual([order.name, ...REFUNDS]);
}

/** A version may refuse a checkpoint whose format is newer than it, if it leaves the run whole for one that can read it. */
async function* largeBackgroundRun(order, writer) {
  const { id } = await beginLongRun(order, writer, { instructions: LARGE });

  const other = yield ALONE;
  const { status, body } = await other.request('GET', `/v1/responses/${id}`);
  if (other.isReleased && status === 503) {
    expect(body.error.code).toBe('store_unavailable');
    // It must have had its chance to take the run over.
    await sleep(2 * LEASE_MS);
  } else expect(textOf(await ended(other, id))).toBe('Done.');

  const later = yield LATER;
  expect(textOf(await ended(later, id))).toBe('Done.');
  expect(order.effects()).toEqual(REFUNDS);
  expect(order.seen().slice(0, 2 + REFUNDS.length)).toEqual([LARGE, order.name, ...REFUNDS]);
}

async function* largeSuspendedRun(order, writer) {
  const steps = [...AMOUNTS, 250].map((amount) => [order.call('refund', amount)]);
  const { id } = await bodyOf(writer.create(order.request(steps, { instructions: LARGE })));

  const other = yield JOINED;
  expect(textOf(await bodyOf(other.resume(id, YES)))).toBe('Done.');
  const effects = [...REFUNDS, 'refund 250'];
  expect([order.effects(), order.seen()]).toEqual([effects, [LARGE, order.name, ...effects]]);
}

async function* cancelledBackgroundRun(order, writer) {
  const steps = [[order.call('refund', 5)], () => HANG];
  const { id, stream } = await begin(writer, order.request(steps, BACKGROUND));
  await stream.until((event) => event.delta === 'sent');

  const other = yield JOINED;
  await bodyOf(other.request('POST', `/v1/responses/${id}/cancel`));

  const later = yield LATER;
  expect([(await ended(later, id)).status, order.effects()]).toEqual(['cancelled', ['refund 5']]);
}

async function beginStalledCall(order, writer, tool, fields) {
  order.bank.stalled.add(order.name);
  const { id } = await begin(writer, order.request([[order.call(tool, 5)]], fields));
  await expect.poll(order.effects, PATIENTLY).toEqual([`${tool} 5`]);
  return id;
}

const cutOffCall = (fields) =>
  async function* (order, writer) {
    const id = await beginStalledCall(order, writer, 'refund', fields);

    const other = yield ALONE;
    const { calls } = (await ended(other, id)).suspension;
    expect(calls).toMatchObject([{ kind: 'recovery', name: 'refund' }]);

    const later = yield LATER;
    const decisions = [{ call_id: calls[0].call_id, output: 'It went through.' }];
    const resumed = await bodyOf(later.resume(id, { decisions }));
    expect(textOf(await ended(later, resumed.id))).toBe('Done.');
    expect([order.effects(), order.seen()]).toEqual([['refund 5'], [order.name, 'It went through.']]);
  };

async function* cutOffIdempotentCall(order, writer) {
  const id = await beginStalledCall(order, writer, 'quote', BACKGROUND);

  expect(textOf(await ended(yield ALONE, id))).toBe('Done.');
  const [first, ...repeats] = order.booked();
  expect([first.key, repeats]).toEqual([expect.any(String), [first]]);
}

async function* failedRun(order, writer) {
  const steps = [[order.call('refund', 5)], once({ status: 400, body: { error: { message: 'No.' } } })];
  const { error } = await bodyOf(writer.create(order.request(steps)), 400);

  const other = yield JOINED;
  expect((await retrieve(other, error.response_id)).status).toBe('failed');
  const resumed = await bodyOf(other.resume(error.response_id));
  expect([textOf(resumed), order.seen()]).toEqual(['Done.', [order.name, 'refund 5']]);

  const later = yield LATER;
  expect((await bodyOf(later.resume(error.response_id))).id).toBe(resumed.id);
  expect(order.effects()).toEqual(['refund 5']);
}

export const runStories = {
  heldRun: heldRun({}, JOINED),
  heldRunWhoseHolderHasGone: heldRun({}, ALONE),
  heldBackgroundRun: heldRun(BACKGROUND, JOINED),
  heldBackgroundRunWhoseHolderHasGone: heldRun(BACKGROUND, ALONE),
  backgroundRun,
  largeBackgroundRun,
  largeSuspendedRun,
  cancelledBackgroundRun,
  cutOffForegroundCall: cutOffCall({}),
  cutOffBackgroundCall: cutOffCall(BACKGROUND),
  cutOffIdempotentCall,
  failedRun,
};
