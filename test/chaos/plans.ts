import fc from 'fast-check';

const sometimes = (oneIn) => fc.nat(oneIn - 1).map((number) => number === 0);

const choices = fc.record({
  door: fc.constantFrom('responses', 'responses', 'responses', 'chat', 'messages'),
  mode: fc.constantFrom('json', 'json', 'stream', 'background'),
  memory: fc.constantFrom('history', 'history', 'chain', 'conversation'),
  isHeld: sometimes(3),
  isStored: fc.boolean(),
  declaresTools: fc.boolean(),
  dropsFields: fc.boolean(),
  isImpatient: sometimes(5),
  hasIdempotencyKey: sometimes(6),
  // The model's steps. `+` joins the calls of one step, and `notify` is the client's own tool.
  script: fc.constantFrom(
    'refund',
    'lookup, coupon, refund',
    'lookup+coupon, refund',
    'coupon+refund',
    'coupon, notify, refund',
    'coupon, refund, notify',
    'lookup, refund, notify',
  ),
  size: fc.constantFrom('large', 'large', 'large', 'borderline', 'borderline', 'small'),
  whenAsked: fc.constantFrom('wait', 'wait', 'change', 'change', 'nudge', 'approve'),
  asksAfterwards: fc.boolean(),
  thinksMs: fc.nat(400),
  // What each of two reviewers tries, and how many steps of the test they let pass first.
  verdicts: fc.constantFrom(
    ['approve', 'approve'],
    ['approve', 'approve'],
    ['approve', 'leave'],
    ['edit', 'edit'],
    ['approve', 'edit'],
    ['approve', 'reject'],
    ['reject', 'reject'],
    ['approve', 'cancel'],
    ['leave', 'leave'],
  ),
  reviewDelay: fc.constantFrom(0, 0, 0, 0, 1, 3, 12),
});

/** What each customer and their reviewers will do. The seed fixes this; when it happens is up to the machine. */
export const plansOf = (seed, count) =>
  fc.sample(choices, { seed, numRuns: count, unbiased: true }).map((plan, number) => ({
    order: `order-${number}`,
    ...withinPromise(withClearWish(withinFormat(plan))),
  }));

function withinFormat(plan) {
  if (plan.door !== 'responses') {
    return {
      ...plan,
      mode: plan.mode === 'background' ? 'stream' : plan.mode,
      memory: 'history',
      isHeld: plan.isHeld || plan.declaresTools,
      isStored: plan.isStored && plan.door === 'chat',
      declaresTools: false,
      whenAsked: 'wait',
    };
  }
  const resends = plan.memory === 'history';
  return {
    ...plan,
    isStored: plan.isStored || !resends || plan.mode === 'background',
    dropsFields: plan.dropsFields && resends,
    whenAsked: plan.whenAsked === 'approve' && !plan.declaresTools ? 'wait' : plan.whenAsked,
  };
}

/** Cancelling a held response may stop it after an approval, and then neither outcome is wrong. */
const withClearWish = (plan) =>
  plan.isHeld && plan.verdicts.includes('cancel') ? { ...plan, verdicts: ['approve', 'reject'] } : plan;

/** An attached call is recalled by a call id that comes back. A history with none says nothing of it. */
function withinPromise(plan) {
  if (!plan.dropsFields || plan.declaresTools) return plan;
  return {
    ...plan,
    whenAsked: 'wait',
    asksAfterwards: plan.asksAfterwards && plan.script.endsWith('notify'),
  };
}
