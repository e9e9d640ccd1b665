import { expect } from 'vitest';
import { bodyOf, ended, expectSame, get, retrieve, textOf } from '../support/answers.ts';
import { once } from '../support/model.ts';
import { BACKGROUND, begin, beginLongRun, beginStalledCall, HANG, REFUNDS, YES } from '../support/running.ts';
import { ALONE, JOINED, LATER } from '../support/stages.ts';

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

async function* cancelledBackgroundRun(order, writer) {
  const steps = [[order.call('refund', 5)], () => HANG];
  const { id, stream } = await begin(writer, order.request(steps, BACKGROUND));
  await stream.until((event) => event.delta === 'sent');

  const other = yield JOINED;
  await bodyOf(other.request('POST', `/v1/responses/${id}/cancel`));

  const later = yield LATER;
  expect([(await ended(later, id)).status, order.effects()]).toEqual(['cancelled', ['refund 5']]);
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

/** A version may stop such a run, since its client has gone, but then any version can resume it. */
async function* foregroundRunWithStepsLeft(order, writer) {
  const steps = [[order.call('refund', 5)], once(HANG, { calls: [order.call('refund', 6)] })];
  const { id, stream } = await begin(writer, order.request(steps));
  await stream.until((event) => event.delta === 'sent');

  const { status } = await ended(yield ALONE, id);

  const later = yield LATER;
  const last = status === 'completed' ? await retrieve(later, id) : await bodyOf(later.resume(id));
  expect([textOf(last), order.effects()]).toEqual(['Done.', ['refund 5', 'refund 6']]);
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
  cancelledBackgroundRun,
  cutOffForegroundCall: cutOffCall({}),
  cutOffBackgroundCall: cutOffCall(BACKGROUND),
  cutOffIdempotentCall,
  foregroundRunWithStepsLeft,
  failedRun,
};
