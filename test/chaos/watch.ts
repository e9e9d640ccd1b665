import { setTimeout as sleep } from 'node:timers/promises';
import { isMisdirected, isOutage } from './failures.ts';
import { orderOf } from './intent.ts';

/** Suspensions of unstored responses are forgotten ten minutes after they end, so all are read well before. */
const SURVEY_EVERY_MS = 30_000;
const AT_ONCE = 8;

/** Keeps an eye on the gateway: hands what waits to the reviewers, follows every response, and resumes failed ones. */
export function startWatch({ desk, fleet, store, intents, reviewers, signal }) {
  const adopted = new Set();

  function hear(suspension) {
    const intent = intents.get(orderOf(suspension));
    intent.hearSuspension(suspension, { isRead: true });
    reviewers.take(intent, suspension);
  }

  async function readInbox() {
    const { body } = await desk.call('/suspensions?status=pending&limit=20');
    body?.data.forEach(hear);
  }

  async function survey() {
    const all = await desk.listAll();
    all.forEach(hear);
    return all;
  }

  const unfinished = () =>
    [...intents.values()].flatMap((intent) =>
      [...intent.responses.values()].flatMap((known) => (known.isOver ? [] : { intent, known })),
    );

  async function follow({ intent, known }) {
    const { body, error } = await desk.call(`/responses/${known.id}`);
    if (error?.code === 'response_not_found') {
      // An unstored response cannot be read, but can be resumed if it failed.
      if (!intent.plan.isStored) await resume(intent, known);
      else Object.assign(known, { status: 'missing', isOver: !known.isPromised });
    } else if (!body) intent.note(`${known.id} cannot be read: ${error?.message ?? 'no answer'}`);
    if (!body) return;
    const why = body.error?.message ?? body.gateway.warnings.join(' ');
    if (known.status !== body.status) intent.note(`${known.id} is ${body.status} ${why}`);
    known.status = body.status;
    intent.hearResponse(body, { isRead: true });
    if (body.status === 'failed') await resume(intent, known);
    else known.isOver = !['queued', 'in_progress'].includes(body.status);
  }

  async function resume(intent, known) {
    const { body, error } = await desk.call(`/responses/${known.id}/resume`, {});
    const successor = body?.object === 'response' ? body.id : error?.response_id;
    if (successor && successor !== known.id) {
      intent.note(`operator finds that ${known.id} went on as ${successor}`);
      intent.hearOfResponse(successor);
    }
    const mayChange = (error) =>
      isOutage(error) || isMisdirected(error) || /is (queued|in_progress)/.test(error.message);
    known.isOver = Boolean(body || successor || (error && !mayChange(error)));
  }

  /** The log names the runs that lost their instance, whose clients may never have learnt their ids. */
  async function adoptOrphans() {
    for (const { response_id: id } of fleet.warnings()) {
      if (!id || adopted.has(id)) continue;
      const { body, error } = await desk.call(`/responses/${id}`);
      if (body || error?.code === 'response_not_found') adopted.add(id);
      intents.get(body?.metadata.order)?.hearOfResponse(id);
    }
  }

  async function followAll() {
    // What is read now may be gone in a moment.
    if (store.isFailingOver()) return;
    await adoptOrphans();
    const queue = unfinished();
    await Promise.all(
      Array.from({ length: AT_ONCE }, async () => {
        while (queue.length > 0 && !signal.aborted) await follow(queue.shift());
      }),
    );
  }

  async function repeat(work, everyMs) {
    while (!signal.aborted) {
      await work();
      await sleep(everyMs, undefined, { signal });
    }
  }

  const loops = [repeat(readInbox, 150), repeat(followAll, 1000), repeat(survey, SURVEY_EVERY_MS)];
  return {
    survey,
    unfinishedCount: () => unfinished().length,
    /** Settles when the watch has ended, and rejects if that was not by its signal. */
    ended: Promise.all(loops.map((loop) => loop.catch((error) => signal.aborted || Promise.reject(error)))),
  };
}
