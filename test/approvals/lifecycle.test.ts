import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { transition } from '../../src/approvals/lifecycle.ts';
import { forEndedResponse, openSuspension } from '../../src/approvals/open-suspension.ts';
import { mintId } from '../../src/protocol/ids.ts';

const NOW = Date.UTC(2030, 0, 1);
const HOUR = 3_600_000;
const RESPONSE = mintId('resp', NOW);
const app = { name: 'app', roles: ['caller'] };

function waitingCall(id, { kind = 'approval', onExpiry = 'cancel', hours = 1, demands } = {}) {
  const shown = {
    kind,
    prompt: 'Refund A7?',
    risk: null,
    category: null,
    editable: false,
    decided_by: 'anyone',
    form: null,
    output_schema: null,
  };
  const terms = { remember: false, expiresInMs: hours * HOUR, onExpiry, demands };
  return { id, toolset: 'shop', name: 'refund', arguments: '{"order":"A7"}', question: { shown, terms } };
}

const held = (calls = [waitingCall('a', { kind: 'recovery' })]) =>
  openSuspension({ calls, settings: {} }, { id: RESPONSE }, { caller: app, keepMs: HOUR, now: NOW });
const waiting = (calls) => forEndedResponse(held(calls), []);
const decision = (call_id, approved, by = app) => ({
  type: 'decision',
  by,
  request: { decisions: [{ call_id, approved }], input: [] },
});
const RESULT = { status: 'completed', output: 'paid' };

/** Each with the time at which it happens. */
const EVENTS = {
  approve: [decision('a', true), NOW],
  reject: [decision('a', false), NOW],
  'late result': [{ type: 'late_results', results: new Map([['a', RESULT]]) }, NOW],
  'early deadline': [{ type: 'deadline' }, NOW],
  deadline: [{ type: 'deadline' }, NOW + HOUR],
  'late approval': [decision('a', true), NOW + HOUR],
  'hold over': [{ type: 'hold_over', clientCalls: [] }, NOW],
  cancel: [{ type: 'cancel', ended: { reason: 'superseded', by: 'app' } }, NOW],
  forget: [{ type: 'forget' }, NOW],
};

const after = (record, name) => transition(record, ...EVENTS[name]).record;
const STATES = {
  held: held(),
  waiting: waiting(),
  resumed: after(waiting(), 'approve'),
  expired: after(waiting(), 'deadline'),
  cancelled: after(waiting(), 'cancel'),
};

function outcomeOf(record, event, now) {
  try {
    const next = transition(record, event, now);
    if (!next) return '-';
    const { status, forgotten } = next.record.suspension;
    if (forgotten) return 'forgotten';
    return status === 'pending' ? (next.record.held ? 'held' : 'waiting') : status;
  } catch (error) {
    return error.status;
  }
}

describe('the life of a suspension', () => {
  // biome-ignore format: a table
  it.each([
    //                held         waiting      resumed      expired      cancelled
    ['approve',        ['resumed',   'resumed',   '-',         410,         410]],
    ['reject',         ['resumed',   'resumed',   409,         410,         410]],
    ['late result',    ['resumed',   'resumed',   '-',         '-',         '-']],
    ['early deadline', ['-',         '-',         '-',         '-',         '-']],
    ['deadline',       ['expired',   'expired',   '-',         '-',         '-']],
    ['late approval',  ['expired',   'expired',   '-',         410,         410]],
    ['hold over',      ['waiting',   '-',         '-',         '-',         '-']],
    ['cancel',         ['cancelled', 'cancelled', '-',         '-',         '-']],
    ['forget',         ['-',         '-',         'forgotten', 'forgotten', 'forgotten']],
  ])('at "%s" is, by state, %j', (name, expected) => {
    expect(Object.values(STATES).map((record) => outcomeOf(record, ...EVENTS[name]))).toEqual(expected);
  });

  it('goes on in its own response if it is held, and else in a successor', () => {
    const [own, other] = [held(), waiting()].map((record) => transition(record, ...EVENTS.approve));
    expect([own.needsSuccessor, own.record.suspension.resumed_by]).toEqual([false, RESPONSE]);
    expect([other.needsSuccessor, other.record.suspension.resumed_by]).toEqual([true, null]);
  });

  it('waits on, until a later deadline, while a call is undecided', () => {
    const record = waiting([waitingCall('a', { onExpiry: 'reject' }), waitingCall('b', { hours: 2 })]);
    const { change, decided, record: next } = transition(record, ...EVENTS.deadline);
    expect([change, decided[0].decision.by, next.suspension.expires_at]).toEqual([
      'updated',
      'expiry',
      (NOW + 2 * HOUR) / 1000,
    ]);
  });

  it('escalates once, when it is due and only while it waits', () => {
    const demands = { approvals: 1, reviewers: ['a'], escalate: { afterMs: HOUR / 2, to: ['b'] } };
    const record = held([waitingCall('a', { demands })]);
    const escalate = (from, now = NOW + HOUR / 2) => transition(from, { type: 'escalate' }, now);
    const { change, record: escalated } = escalate(record);
    expect([change, escalated.suspension.calls[0].reviewers]).toEqual(['escalated', ['a', 'b']]);
    expect([escalate(record, NOW), escalate(escalated), escalate(after(record, 'cancel'))]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });

  it('whoever votes for whatever, settles only on what two other people of the group last stood for', () => {
    const demands = { approvals: 2, reviewers: ['finance'], separate: true };
    const voter = (name, person, group = 'finance') => ({
      name,
      person,
      groups: [group],
      roles: ['reviewer'],
    });
    const voters = [
      voter('app'),
      voter('k1', 'p1'),
      voter('k2', 'p1'),
      voter('k3'),
      voter('k4'),
      voter('k5', 'p5', 'other'),
    ];
    const verdicts = [
      { approved: true },
      { output: 'x' },
      { output: 'y' },
      ...['B', 'C'].map((order) => ({ approved: true, arguments: { order } })),
    ];
    const story = fc.array(fc.tuple(fc.constantFrom(...voters), fc.constantFrom(...verdicts)), {
      maxLength: 12,
    });
    let settled = 0;
    fc.assert(
      fc.property(story, (votes) => {
        const call = waitingCall('a', { demands });
        call.question.shown.editable = true;
        let record = waiting([call]);
        const stoodFor = new Map();
        for (const [by, verdict] of votes) {
          const event = {
            type: 'decision',
            by,
            request: { decisions: [{ call_id: 'a', ...verdict }], input: [] },
          };
          if (typeof outcomeOf(record, event, NOW) === 'number') continue;
          const shown = record.suspension.calls[0].arguments;
          stoodFor.set(
            by.person ?? by.name,
            verdict.output ?? (verdict.arguments ? JSON.stringify(verdict.arguments) : shown),
          );
          record = transition(record, event, NOW)?.record ?? record;
          const { decision, arguments: args } = record.suspension.calls[0];
          if (!decision) continue;
          const outcome = decision.output ?? decision.arguments ?? args;
          expect(
            ['p1', 'k3', 'k4'].filter((name) => stoodFor.get(name) === outcome).length,
          ).toBeGreaterThanOrEqual(2);
          settled++;
          return;
        }
      }),
      { numRuns: 500 },
    );
    expect(settled).toBeGreaterThan(20);
  });

  it("is no other caller's to decide", () => {
    expect(outcomeOf(waiting(), decision('a', true, { name: 'sibling', roles: ['caller'] }), NOW)).toBe(403);
  });

  it('whatever happens, releases its run once at most, changes no decision, and approves only by a person in time', () => {
    const event = fc.oneof(
      fc.constantFrom(...Object.values(EVENTS).map(([each]) => each)),
      fc.tuple(fc.constantFrom('a', 'b'), fc.boolean()).map(([id, approved]) => decision(id, approved)),
    );
    const onExpiry = fc.constantFrom('cancel', 'reject');
    const story = fc.array(fc.tuple(event, fc.constantFrom(0, 0, 0, HOUR)), { maxLength: 8 });
    fc.assert(
      fc.property(onExpiry, story, (onExpiry, steps) => {
        let record = held([
          waitingCall('a', { kind: 'recovery', onExpiry }),
          waitingCall('b', { onExpiry, hours: 2 }),
        ]);
        let now = NOW;
        let endings = 0;
        for (const [event, wait] of steps) {
          now += wait;
          const before = structuredClone(record);
          if (typeof outcomeOf(record, event, now) === 'number') continue;
          const next = transition(record, event, now);
          expect(record).toEqual(before);
          if (!next) continue;
          if (next.change && next.change !== 'updated') endings++;
          for (const [index, { call_id, decision }] of next.record.suspension.calls.entries()) {
            const earlier = before.suspension.calls[index].decision;
            if (earlier) expect([decision.approved, decision.by]).toEqual([earlier.approved, earlier.by]);
            else if (decision?.approved)
              expect([event.type, now < before.terms[call_id].expiresAt]).toEqual(['decision', true]);
          }
          record = next.record;
        }
        expect(endings).toBe(record.suspension.status === 'pending' ? 0 : 1);
      }),
      { numRuns: 500 },
    );
  });
});
