import { auditFaults } from './audit.ts';
import { SMALL } from './customers.ts';
import { ownToolFaults } from './own-tools.ts';
import { receiptOf } from './tools.js';

/**
 * The promises that were broken for one intent, each as a `kind` and a `detail`.
 * `entries` are the ledger's for its order, and `listed` its suspensions as the gateway has them at the end.
 * `log` is the audit log, where the gateway has one.
 */
export function judge(intent, { entries, listed, log }) {
  const kept = listed.filter((suspension) => !suspension.forgotten);
  // Only an unstored suspension that has ended may be forgotten. It counts as it was last seen whole.
  const forgotten = [...intent.suspensions.values()].filter(
    ({ id, status }) => !intent.plan.isStored && status !== 'pending' && !kept.some((it) => it.id === id),
  );
  const facts = {
    intent,
    entries,
    log,
    effects: entries.filter(({ phase, tool }) => phase === 'effect' && tool !== 'lookup'),
    suspensions: [...kept, ...forgotten],
  };
  const broken = [
    effectFaults,
    approvalFaults,
    recordFaults,
    endingFaults,
    auditFaults,
    ownToolFaults,
  ].flatMap((rule) => [...rule(facts)]);
  return [...broken.map(([kind, detail]) => ({ kind, detail })), ...intent.complaints];
}

function* effectFaults({ intent, effects }) {
  for (const tool of ['coupon', 'refund']) {
    const { length } = effects.filter((effect) => effect.tool === tool);
    if (length > 1) yield ['done twice', `${tool} took effect ${length} times`];
  }
  const real = effects.map(({ tool, amount }) => receiptOf(tool, amount));
  for (const receipt of intent.receipts)
    if (!receipt.includes('lookup') && !real.includes(receipt)) yield ['told but not done', receipt];
}

function* approvalFaults({ effects, suspensions }) {
  const approved = suspensions
    .filter(({ status }) => status === 'resumed')
    .flatMap(({ calls }) =>
      calls.filter(({ kind, runs_on, decision }) => kind === 'approval' && !runs_on && decision?.approved),
    )
    .map((call) => JSON.parse(call.decision.arguments ?? call.arguments).amount);
  const paid = effects.filter(({ tool }) => tool === 'refund').map(({ amount }) => amount);
  for (const amount of paid)
    if (amount !== SMALL && !approved.includes(amount)) yield ['done unapproved', `${amount} was paid`];
  for (const amount of approved)
    if (!paid.includes(amount)) yield ['approved but not done', `${amount} was not paid`];
}

function* recordFaults({ intent, suspensions }) {
  const find = (id) => suspensions.find((suspension) => suspension.id === id);
  for (const id of intent.suspensions.keys()) if (!find(id)) yield ['suspension lost', id];

  for (const { suspensionId, callId, verdict } of intent.decisions.filter((it) => it.isAcknowledged)) {
    const { status, calls } = find(suspensionId) ?? {};
    const recorded = calls?.find(({ call_id }) => call_id === callId).decision;
    if (verdict.cancelled ? status !== 'cancelled' : !isSame(recorded, verdict))
      yield ['decision lost', `${JSON.stringify(verdict)} on ${callId}`];
  }

  for (const { id, calls } of suspensions) {
    for (const { call_id, kind, decision } of calls) {
      if (!decision || (kind === 'recovery' && decision.by === 'gateway')) continue;
      const sent = intent.decisions.filter((it) => it.suspensionId === id && it.callId === call_id);
      if (!sent.some(({ verdict }) => isSame(decision, verdict)))
        yield ['decided by nobody', `${JSON.stringify(decision)} on ${call_id}`];
    }
  }
}

function* endingFaults({ intent, entries, suspensions }) {
  const pending = suspensions.filter(({ status }) => status === 'pending');
  const isLeft = intent.plan.verdicts.every((verdict) => verdict === 'leave');
  if (pending.length > 1) yield ['asked twice', `${pending.length} suspensions wait`];
  for (const { id, calls } of pending) {
    const open = calls.filter(({ decision }) => !decision);
    if (!isLeft || open.length === 0 || open.some(({ kind }) => kind !== 'approval'))
      yield ['stranded', `${id} could not be decided`];
  }

  const mayBeCancelled = intent.decisions.some(({ verdict }) => verdict.cancelled);
  for (const { id, status, ended } of suspensions) {
    const isSuperseded =
      ended?.reason === 'superseded' && ['change', 'nudge'].includes(intent.plan.whenAsked);
    if (status === 'cancelled' && !mayBeCancelled && !isSuperseded) yield ['cancelled unasked', id];
  }
  if (intent.isToldOfCancel && !mayBeCancelled) yield ['cancelled unasked', 'the customer was told so'];

  for (const { id, status, isOver } of intent.responses.values())
    if (!isOver) yield [status === 'missing' ? 'response lost' : 'never ended', `${id} is ${status}`];

  for (const key of cutOffCalls(entries)) {
    const isAsked = (call) => call.call_id === key && call.kind === 'recovery';
    if (!suspensions.some(({ calls }) => calls.some(isAsked)))
      yield ['cut off unseen', `nobody was asked about ${key}`];
  }
}

/** The calls that are not safe to repeat, and began without ever returning. */
export function cutOffCalls(entries) {
  const keysIn = (phase) =>
    entries.filter((entry) => entry.tool !== 'lookup' && entry.phase === phase).map(({ key }) => key);
  return keysIn('began').filter((key) => !keysIn('returned').includes(key));
}

const amountOf = ({ arguments: edit }) => edit && JSON.parse(edit).amount;

const isSame = (recorded, verdict) =>
  Boolean(recorded) &&
  recorded.approved === verdict.approved &&
  recorded.output === verdict.output &&
  amountOf(recorded) === amountOf(verdict);
