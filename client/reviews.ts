import type OpenAI from 'openai';
import type { AuditEntry } from '../src/protocol/audit.ts';
import type { ReviewedSuspension } from '../src/protocol/review.ts';
import type { SuspendedCall, Suspension, Verdict } from '../src/protocol/suspension.ts';
import type { CallDecision, Page, SuspensionQuery } from './review/api.ts';
import { type Change, changesTo } from './review/changes.ts';
import { asSeenIn, requireUnedited } from './review/revisions.ts';
import { withFields } from './review/set-field.ts';
import { coveredIn } from './review/several.ts';
import { waitingIn } from './review/wording.ts';
import type { AuditQuery, RequestOptions } from './types.ts';

interface OneDecision extends Verdict {
  /** Needed when several calls wait. */
  call_id?: string;
  /** Fields of the arguments to change, such as `{ amount: 200, 'address.city': 'Oslo' }`. */
  set?: Record<string, unknown>;
}

/** With `error`, `suspension` is the one that was given. */
type Decided = { suspension: ReviewedSuspension; error?: Error };

/** What reviewers and auditors ask of Sluice, sent through an `openai` client. */
export class Reviews {
  readonly #openai: OpenAI;

  constructor(openai: OpenAI) {
    this.#openai = openai;
  }

  /** One suspension: what this key may do about its waiting calls, who decided the others, and what came of those. */
  suspension(id: string, options?: RequestOptions): Promise<ReviewedSuspension> {
    return this.#openai.get(`/suspensions/${encodeURIComponent(id)}`, options);
  }

  /**
   * Suspensions, newest first unless sorted otherwise, across pages.
   *
   * @example
   * for await (const { id } of sluice.suspensions({ decidable: true, sort: 'risk' })) console.log(id);
   */
  suspensions(filter: SuspensionQuery = {}, options?: RequestOptions): AsyncGenerator<ReviewedSuspension> {
    return this.#pages('/suspensions', filter, options);
  }

  /** The audit log, newest first, across pages. It needs the role `auditor`. */
  audit(filter: AuditQuery = {}, options?: RequestOptions): AsyncGenerator<AuditEntry> {
    return this.#pages('/audit', filter, options);
  }

  /**
   * Decides one call as `shown` has it: a later edit by someone else is not approved, but refused with 409.
   * It does not wait for the run. The suspension is still `pending` after a vote that settles nothing.
   *
   * @example
   * await sluice.decide(await sluice.suspension(id), { approved: true, set: { amount: 200 } });
   */
  async decide(
    shown: Suspension,
    decision: OneDecision,
    options?: RequestOptions,
  ): Promise<ReviewedSuspension> {
    const { call_id, set, ...verdict } = decision;
    const [call, ...others] = call_id
      ? shown.calls.filter((each) => each.call_id === call_id)
      : waitingIn(shown);
    if (!call) throw new Error(`${shown.id} has no ${call_id ? `call ${call_id}` : 'call that waits'}.`);
    if (others.length > 0) throw new Error(`Several calls of ${shown.id} wait. Name one in call_id.`);
    if (set && verdict.arguments !== undefined) throw new Error('Give either set or arguments.');
    const edit = set && withFields(call, Object.entries(set));
    if (edit && edit.problem !== undefined) throw new Error(edit.problem);
    const args = edit?.value ?? verdict.arguments;
    return this.#send(shown, [{ ...verdict, arguments: args, call_id: call.call_id }], options);
  }

  /**
   * Approves or rejects the approvals in `shown` that this key may decide, and nothing that arrived or was edited
   * since. Gives a result for each suspension, in order: one that is refused does not stop the others.
   */
  async decideAll(
    shown: readonly Suspension[],
    { approved, reason }: { approved: boolean; reason?: string },
    options?: RequestOptions,
  ): Promise<Decided[]> {
    const results: Decided[] = [];
    for (const suspension of shown) {
      const decisions = coveredIn(suspension, approved).map(({ call_id }) => ({ call_id, approved, reason }));
      try {
        if (decisions.length === 0)
          throw new Error(`${suspension.id} has no approval that this key may decide.`);
        if (!approved) requireUnedited(suspension, await this.suspension(suspension.id, options));
        results.push({ suspension: await this.#send(suspension, decisions, options) });
      } catch (error) {
        results.push({ suspension, error: error as Error });
      }
    }
    return results;
  }

  /** Ends a run without its waiting calls. Throws if they no longer wait. */
  async cancel({ id }: Pick<Suspension, 'id'>, options?: RequestOptions): Promise<ReviewedSuspension> {
    const { status, response_id } = await this.suspension(id, options);
    // A held response goes on under the same id, and must not be cancelled for a question that is over.
    if (status !== 'pending' && status !== 'cancelled')
      throw new Error(`${id} is ${status}, so nothing was cancelled.`);
    if (status === 'pending')
      await this.#openai.post(`/responses/${encodeURIComponent(response_id)}/cancel`, options);
    return this.suspension(id, options);
  }

  /** What reviewers have changed in the arguments that the model gave. */
  changes(call: SuspendedCall): Change[] {
    return changesTo(call);
  }

  async #send(shown: Suspension, decisions: CallDecision[], options?: RequestOptions) {
    // A stream begins as soon as the decisions are stored, and the run goes on without its reader.
    const body = { suspension_id: shown.id, decisions: asSeenIn(shown, decisions), stream: true };
    const path = `/responses/${encodeURIComponent(shown.response_id)}/resume`;
    await (await this.#openai.post(path, { ...options, body }).asResponse()).body?.cancel();
    return this.suspension(shown.id, options);
  }

  async *#pages<Entry extends { id: string }>(path: string, filter: object, options?: RequestOptions) {
    let page: Page<Entry> | undefined;
    do {
      const query: object = { ...filter, limit: 100, after: page?.data.at(-1)?.id };
      page = await this.#openai.get<Page<Entry>>(path, { ...options, query });
      yield* page.data;
    } while (page.has_more);
  }
}
