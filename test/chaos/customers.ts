import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { TURN_HEADER } from './balancer.ts';
import { openChat } from './doors/chat.ts';
import { openMcp } from './doors/mcp.ts';
import { openMessages } from './doors/messages.ts';
import { openResponses } from './doors/responses.ts';
import { errorIn, isMisdirected, isOutage, isOvertaken } from './failures.ts';
import { requestOf } from './model.ts';
import { firstRelease, keyOf } from './release.ts';

const DOORS = { responses: openResponses, chat: openChat, messages: openMessages, mcp: openMcp };
export const SMALL = 5;
const WAITS_FOR_A_DECISION = ['awaiting_hitl', 'decision_required'];
const LOST_PLAIN_WRITES = ['conversation_not_found', 'previous_response_not_found'];
const MOST_AT_ONCE = 60;
const MOST_TURNS = 6;
const MOST_RESENDS = 8;
const HUNG_AFTER_MS = 150_000;

/** People who ask for refunds through the stock SDKs, with their retries on. */
export function createCustomers({ url, fetch, store }) {
  const { key, limit } = firstRelease();
  /** What the operator has announced. */
  const know = { key: keyOf(key), limit };
  const connection = (path = '') => ({ baseURL: url + path, apiKey: know.key, fetch, maxRetries: 4 });
  const beingServed = new Set();

  async function converse(intent) {
    const { plan, order } = intent;
    const door = DOORS[plan.door](intent, connection, {
      model: plan.isGated ? 'gated' : plan.declaresTools ? 'plain' : 'support',
      session_id: order,
      hold: plan.isHeld ? '1500ms' : '0',
    });
    const amount = { small: SMALL, borderline: know.limit + 1, large: 250 }[plan.size];
    let item = door.user(requestOf(plan, amount, plan.isImpatient ? 500 : 80));
    let hasSpokenAgain = false;

    for (let turn = 0; turn < MOST_TURNS; turn++) {
      const answer = await send(intent, door, item, `${order}/${turn}`);
      if (!answer) return;
      if (answer.call) intent.hearOwnCall(answer.call.id, answer.call.text, { isRun: true });
      if (answer.call && !answer.suspension) {
        item = door.result(answer.call.id, 'Notified.');
        continue;
      }
      item = !hasSpokenAgain && reactionTo(answer, intent, door);
      if (!item) return;
      hasSpokenAgain = true;
      await sleep(plan.thinksMs);
    }
    intent.complain('went in circles', `no end after ${MOST_TURNS} turns`);
  }

  /** Gives nothing if the turn failed. Sending it again as a new request would be a new wish. */
  async function send(intent, door, item, turn) {
    const { isImpatient, hasIdempotencyKey } = intent.plan;
    const signal = AbortSignal.timeout(HUNG_AFTER_MS);
    // An SDK leaves a listener on it at every poll.
    setMaxListeners(0, signal);
    intent.note(`customer sends ${JSON.stringify(item)}`);
    for (let resends = 0; resends < MOST_RESENDS; resends++) {
      const headers = {
        [TURN_HEADER]: turn,
        ...(hasIdempotencyKey && { 'idempotency-key': turn }),
        // SDKs do not retry a refusal, and a try before it may have begun a run.
        ...(resends > 0 && { 'x-stainless-retry-count': String(resends) }),
      };
      try {
        const answer = await door.send(item, {
          headers,
          signal,
          timeout: isImpatient ? 700 : 30_000,
        });
        intent.note(`customer gets ${answer.id}, ${answer.status}`);
        intent.isAnswered = true;
        intent.isToldOfCancel ||= answer.status === 'cancelled';
        return answer;
      } catch (thrown) {
        if (signal.aborted) return intent.complain('left hanging', `no end in ${HUNG_AFTER_MS} ms`);
        if (!hearFailure(intent, thrown, store)) return undefined;
        await sleep(200);
      }
    }
  }

  return {
    know,
    allServed: () => Promise.all(beingServed),

    /** Resolves when the customer has begun, which waits while too many others are being served. */
    async admit(intent) {
      while (beingServed.size >= MOST_AT_ONCE) await Promise.race(beingServed);
      const serving = converse(intent)
        .catch((error) => intent.complain('unexpected error', error.stack))
        .finally(() => beingServed.delete(serving));
      beingServed.add(serving);
    },
  };
}

function reactionTo({ status, suspension }, intent, door) {
  const { whenAsked, asksAfterwards } = intent.plan;
  if (!suspension) return status === 'completed' && asksAfterwards && door.user('Any news?');
  if (suspension.status !== 'pending' || suspension.calls.some(({ kind }) => kind !== 'approval')) return;
  if (whenAsked === 'change') return door.user('Make it 150.');
  if (whenAsked === 'nudge') return door.user('Any news?');
  if (whenAsked !== 'approve') return;
  const [{ call_id }] = suspension.calls;
  intent.decide(suspension.id, call_id, { approved: true });
  return door.approval(call_id);
}

/** Gives whether the request is worth sending again. */
function hearFailure(intent, thrown, store) {
  const error = errorIn(thrown);
  intent.note(`customer gets ${error?.code ?? 'no answer'}: ${error?.message ?? thrown.message}`);
  if (!error) return false;
  if (error.response_id) intent.hearOfResponse(error.response_id);
  if (error.suspension) intent.hearSuspension(error.suspension);
  intent.isToldOfCancel ||= error.code === 'response_cancelled';
  if (isMisdirected(error)) return true;
  if (LOST_PLAIN_WRITES.includes(error.code) && store.hasFailedOverSince(intent.events[0].at)) return false;
  if (WAITS_FOR_A_DECISION.includes(error.code)) intent.isAnswered = true;
  else if (!isOutage(error) && !isOvertaken(error))
    intent.complain('unexpected error', `${error.code}: ${error.message}`);
  return false;
}
