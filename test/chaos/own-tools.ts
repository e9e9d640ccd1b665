import { SMALL } from './customers.ts';

/* Customers whose own tool, `notify`, is under `client_tools`. They run each call of it that they are given. */

const ONE_IN = 3;
const SCRIPTS = ['notify', 'coupon, notify', 'coupon+notify'];

export function sometimesWithOwnTool(plan, number) {
  if (number % ONE_IN !== 0 || plan.declaresTools || plan.door === 'mcp') return plan;
  return {
    ...plan,
    isGated: true,
    script: SCRIPTS[(number / ONE_IN) % SCRIPTS.length],
    // Borderline amounts are denied, and would leave few calls to ask about.
    size: plan.size === 'borderline' && number % 2 === 1 ? 'large' : plan.size,
    // The gateway never learns whether a released call ran, so another amount would be another wish.
    whenAsked: plan.whenAsked === 'change' ? 'nudge' : plan.whenAsked,
    // A call that was refused leaves no id in a history without hidden items.
    asksAfterwards: plan.asksAfterwards && !plan.dropsFields,
  };
}

const amountIn = (text) => JSON.parse(text).amount;

/** The promises about the caller's own calls that were broken for one intent. */
export function* ownToolFaults({ intent, suspensions, log }) {
  if (!intent.plan.isGated) return;
  const asked = suspensions.flatMap(({ status, calls }) =>
    calls.filter(({ runs_on }) => runs_on).map((call) => ({ ...call, status })),
  );
  const approved = new Map(
    asked
      .filter(({ status, decision }) => status === 'resumed' && decision?.approved)
      .map((call) => [call.call_id, amountIn(call.decision.arguments ?? call.arguments)]),
  );
  const seen = intent.ownCalls;

  for (const { id, text } of seen)
    if (amountIn(text) !== (approved.get(id) ?? SMALL)) yield ['released unapproved', `${id} ${text}`];

  // An allowed call whose answer was lost may be made again, but only one reaches the customer.
  const ids = new Set([...approved.keys(), ...seen.flatMap(({ id, isRun }) => (isRun ? id : []))]);
  if (ids.size > 1) yield ['released twice', [...ids].join(' and ')];

  // Only a stored response can be read after its answer was lost. For the others, the log must tell.
  for (const id of approved.keys())
    if (intent.plan.isStored && !seen.some((call) => call.id === id)) yield ['approved but not released', id];

  const released = new Set([...approved.keys(), ...seen.map(({ id }) => id)]);
  for (const id of new Set([...released, ...asked.map(({ call_id }) => call_id)])) {
    const { length } = log.filter(({ type, call_id }) => type === 'call.released' && call_id === id);
    if (length !== Number(released.has(id)))
      yield [length === 0 ? 'not audited' : 'audited wrongly', `${length} of call.released for ${id}`];
  }
}
