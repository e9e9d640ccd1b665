import { expect, it } from 'vitest';
import { Intent } from './intent.ts';
import { judge } from './judge.ts';
import { receiptOf } from './tools.js';

const ran = (tool, key, amount) =>
  ['began', 'effect', 'returned'].map((phase) => ({ tool, key, amount, phase }));

/** A refund of 250 that was approved, paid and reported, as it should be. */
function soundCase() {
  const intent = new Intent({ order: 'order-1', isStored: true, verdicts: ['approve', 'approve'] });
  const call = { call_id: 'b', kind: 'approval', arguments: '{"amount":250}', decision: { approved: true } };
  const suspension = { id: 's', status: 'resumed', response_id: 'r', calls: [call] };
  intent.hearSuspension(suspension);
  intent.decide('s', 'b', { approved: true }).isAcknowledged = true;
  intent.hearText(receiptOf('coupon') + receiptOf('refund', 250));
  const response = Object.assign(intent.responses.get('r'), { status: 'completed', isOver: true });
  const entries = [...ran('coupon', 'a'), ...ran('refund', 'b', 250)];
  return { intent, call, suspension, response, entries, listed: [suspension] };
}

function kindsAfter(spoil) {
  const facts = soundCase();
  spoil(facts);
  return judge(facts.intent, facts).map(({ kind }) => kind);
}

it('finds nothing in a sound case', () => {
  expect(kindsAfter(() => {})).toEqual([]);
});

it.each([
  [false, []],
  [true, expect.arrayContaining(['suspension lost'])],
])('lets a suspension be forgotten unless it is stored (%s)', (isStored, kinds) => {
  const forget = ({ intent, listed }) => {
    intent.plan.isStored = isStored;
    listed[0] = { ...listed[0], forgotten: true, calls: [] };
  };
  expect(kindsAfter(forget)).toEqual(kinds);
});

const waiting = (id) => ({ id, status: 'pending', calls: [{ call_id: id, kind: 'approval' }] });

it.each([
  ['done twice', ({ entries }) => entries.push(...ran('refund', 'another call', 250))],
  ['done twice', ({ entries }) => entries.push(...ran('coupon', 'another call'))],
  ['told but not done', ({ entries }) => entries.splice(0, 3)],
  ['done unapproved', ({ call }) => Object.assign(call.decision, { approved: false })],
  ['done unapproved', ({ call }) => Object.assign(call.decision, { arguments: '{"amount":120}' })],
  ['approved but not done', ({ entries }) => entries.splice(3)],
  ['suspension lost', ({ listed }) => listed.pop()],
  ['decision lost', ({ call }) => Object.assign(call, { decision: null })],
  ['decided by nobody', ({ intent }) => intent.decisions.pop()],
  ['asked twice', ({ listed }) => listed.push(waiting('x'), waiting('y'))],
  ['stranded', ({ listed }) => listed.push(waiting('x'))],
  ['cancelled unasked', ({ listed }) => listed.push({ ...waiting('x'), status: 'cancelled' })],
  ['cancelled unasked', ({ intent }) => Object.assign(intent, { isToldOfCancel: true })],
  ['never ended', ({ response }) => Object.assign(response, { status: 'queued', isOver: false })],
  ['response lost', ({ response }) => Object.assign(response, { status: 'missing', isOver: false })],
  ['cut off unseen', ({ entries }) => entries.pop()],
])('finds what is %s', (kind, spoil) => {
  expect(kindsAfter(spoil)).toContain(kind);
});

it.each([
  [[], () => {}],
  [['not audited'], (log) => log.splice(0, 1)],
  [['not audited'], (log) => log.splice(1, 1)],
  [['not audited'], (log) => log.splice(2, 1)],
  [['audited wrongly'], (log) => log.push(log[2])],
  [['audited wrongly'], (log) => log.push({ type: 'suspension.cancelled', suspension_id: 's' })],
])('finds %j in an audit log', (kinds, spoil) => {
  const refund = ['asked', 'approved', 'started'].map((it) => ({
    type: `call.${it}`,
    suspension_id: 's',
    call_id: 'b',
  }));
  const log = [{ type: 'call.started', call_id: 'a' }, ...refund];
  spoil(log);
  expect(kindsAfter((facts) => Object.assign(facts, { log }))).toEqual(kinds);
});
