import { expect, it } from 'vitest';
import { ownToolFaults } from './own-tools.ts';

const notified = (id, amount) => ({ id, text: JSON.stringify({ amount }), isRun: true });

/** A call for 250 that was edited to 120, released and run, as it should be. */
function soundCase() {
  const decision = { approved: true, arguments: '{"amount":120}' };
  const call = { call_id: 'a', runs_on: 'client', arguments: '{"amount":250}', decision };
  return {
    decision,
    intent: { plan: { isGated: true, isStored: true }, ownCalls: [notified('a', 120)] },
    suspensions: [{ status: 'resumed', calls: [call] }],
    log: [{ type: 'call.released', call_id: 'a' }],
  };
}

it.each([
  [[], () => {}],
  [['released unapproved'], ({ decision }) => Object.assign(decision, { approved: false })],
  [['released unapproved'], ({ intent }) => intent.ownCalls.push(notified('a', 250))],
  [['released twice', 'not audited'], ({ intent }) => intent.ownCalls.push(notified('b', 5))],
  [['approved but not released'], ({ intent }) => intent.ownCalls.pop()],
  [['not audited'], ({ log }) => log.pop()],
  [['audited wrongly'], ({ log }) => log.push(log[0])],
])("finds %j among the caller's own calls", (kinds, spoil) => {
  const facts = soundCase();
  spoil(facts);
  expect([...ownToolFaults(facts)].map(([kind]) => kind)).toEqual(kinds);
});
