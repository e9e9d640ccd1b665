import { setTimeout as sleep } from 'node:timers/promises';
import { isMisdirected, isOutage, isOvertaken } from './failures.ts';
import { receiptOf } from './tools.js';

const EDITED = 120;

/** Two people who race to decide each call. They go by their plan, and never notice a question asked twice. */
export function createReviewers({ desk, ledger, fleet, signal }) {
  const taken = new Set();
  const busy = new Set();
  let step = 0;
  const pause = (ms) => sleep(ms, undefined, { signal });

  async function review(intent, suspension, call, reviewer) {
    const wish = call.kind === 'recovery' ? 'investigate' : intent.plan.verdicts[reviewer];
    if (wish === 'leave') return;
    const dueAt = step + (call.kind === 'recovery' ? 0 : intent.plan.reviewDelay);
    while (step < dueAt) await pause(300);
    const verdict = wish === 'investigate' ? await investigate(intent, call) : verdictOf(wish, call);
    const decision = intent.decide(suspension.id, call.call_id, verdict);
    const [action, ballot] = verdict.cancelled
      ? ['cancel', {}]
      : [
          'resume',
          {
            suspension_id: suspension.id,
            decisions: [{ call_id: call.call_id, ...verdict }],
            background: intent.plan.isStored && reviewer === 1,
          },
        ];
    const who = `reviewer ${reviewer}`;
    intent.note(`${who} sends ${JSON.stringify(verdict)} on ${call.call_id}`);

    for (let tries = 1; ; tries++) {
      const { body, error } = await desk.call(
        `/responses/${suspension.response_id}/${action}`,
        ballot,
        reviewer,
      );
      if (body || tries < 5)
        intent.note(`${who} gets ${error?.code ?? body?.id ?? 'no answer'} ${body?.status ?? ''}`);
      if (body?.object === 'response') intent.hearResponse(body);
      if (body) decision.isAcknowledged = !verdict.cancelled || body.suspension?.status === 'cancelled';
      if (body || (error && isFinal(intent, verdict, error))) return;
      await pause(Math.min(tries * 200, 2000));
    }
  }

  /** Finds out what a cut-off call did. As the manual says, it runs again only if no instance may still be at it. */
  async function investigate({ order }, { call_id, name }) {
    for (let quietRounds = 0; ; await pause(500)) {
      const instances = fleet.alive();
      const probes = await Promise.all(instances.map(isResponsive));
      const entries = ledger.of(order).filter(({ key }) => key === call_id);
      const effect = entries.find(({ phase }) => phase === 'effect');
      if (effect) return { output: receiptOf(name, effect.amount) };
      const isUnderWay = entries.some((entry) => instances.some(({ pid }) => pid === entry.pid));
      quietRounds = probes.every(Boolean) && !isUnderWay ? quietRounds + 1 : 0;
      if (quietRounds === 3) return { approved: true };
    }
  }

  return {
    isIdle: () => busy.size === 0,
    /** Lets steps of the test pass, so that what was put off falls due. */
    advance(steps) {
      step += steps;
    },

    take(intent, suspension) {
      if (suspension.status !== 'pending' || taken.has(suspension.id)) return;
      taken.add(suspension.id);
      for (const call of suspension.calls) {
        for (const reviewer of [0, 1]) {
          const work = review(intent, suspension, call, reviewer)
            .catch((error) => signal.aborted || intent.complain('unexpected error', error.stack))
            .finally(() => busy.delete(work));
          busy.add(work);
        }
      }
    },
  };
}

const verdictOf = (wish, call) =>
  ({
    approve: { approved: true },
    edit: { approved: true, arguments: JSON.stringify({ ...JSON.parse(call.arguments), amount: EDITED }) },
    reject: { approved: false },
    cancel: { cancelled: true },
  })[wish];

const isResponsive = ({ url }) =>
  fetch(`${url}/readyz`, { signal: AbortSignal.timeout(5000) }).then(
    async (answer) => (await answer.text()) && answer.ok,
    () => false,
  );

/** Whether there is no point in sending the decision again. */
function isFinal(intent, verdict, error) {
  const { code, message, response_id } = error;
  // Whether what is not found had been promised is for the judge to say.
  if (isOvertaken(error) || ['not_cancellable', 'response_not_found', 'suspension_not_found'].includes(code))
    return true;
  // The decision was taken, and the response that went on has failed.
  if (response_id) intent.hearOfResponse(response_id);
  if (isOutage(error)) return response_id !== undefined;
  if (!isMisdirected(error)) intent.complain('unexpected error', `${code}: ${message}`);
  else if (response_id) return true;
  else if (verdict.cancelled || verdict.approved === false) intent.complain('could not say no', message);
  return !isMisdirected(error);
}
