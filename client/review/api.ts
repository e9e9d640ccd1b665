import { createParser } from 'eventsource-parser';
import type { ReviewedSuspension, SuspensionSort } from '../../src/protocol/review.ts';
import type { SuspendedCall, Suspension, Verdict } from '../../src/protocol/suspension.ts';
import { ApiError } from './api-error.ts';
import { asSeenIn } from './revisions.ts';

export { ApiError };

export type CallDecision = Verdict & { call_id: string };

export interface Page<Entry> {
  data: Entry[];
  last_id: string | null;
  has_more: boolean;
}

export interface KeyInfo {
  name: string;
  tenant: string;
  roles: string[];
  person?: string;
  via?: 'sign_in';
  /** Those of a person who has several. */
  tenants?: string[];
}

type Query = Record<string, string | number | boolean | null | undefined>;

/** Which suspensions to list, and in what order. */
export interface SuspensionQuery {
  status?: Suspension['status'];
  /** `created` is newest first, unless `order` is `asc`; `risk` is highest, then oldest; `deadline` is soonest. */
  sort?: SuspensionSort;
  order?: 'asc' | 'desc';
  /** Only what this key may approve now. */
  decidable?: boolean;
  /** When it was created, in Unix seconds or ISO 8601. */
  since?: number | string;
  until?: number | string;
  /** A key, its person, or the request's `user`. */
  requested_by?: string;
  /** A key or a person that voted or decided. */
  decided_by?: string;
  /** A group that may decide. */
  reviewer?: string;
  risk?: NonNullable<SuspendedCall['risk']>;
  toolset?: string;
  response_id?: string;
  session_id?: string;
  conversation?: string;
}

/** The public API as the inbox and the terminal use it. It needs only `fetch`, and not the `openai` package. */
export class ReviewApi {
  /** Ends in `/v1`. */
  readonly baseUrl: string;
  readonly #key: string | undefined;
  readonly #tenant: string | undefined;

  constructor(baseUrl: string, key: string | undefined, tenant?: string) {
    this.baseUrl = baseUrl;
    this.#key = key;
    this.#tenant = tenant;
  }

  async get<Value>(path: string, query: Query = {}, signal?: AbortSignal): Promise<Value> {
    const given = Object.entries(query).flatMap(([name, value]) =>
      value == null ? [] : [[name, `${value}`]],
    );
    const search = given.length > 0 ? `?${new URLSearchParams(Object.fromEntries(given))}` : '';
    const answer = await this.send(path + search, undefined, signal);
    return answer.json().catch(() => {
      throw new ApiError(`${this.baseUrl} did not answer with whole JSON, as a gateway does.`);
    }) as Promise<Value>;
  }

  suspension(id: string): Promise<ReviewedSuspension> {
    return this.get(`/suspensions/${encodeURIComponent(id)}`);
  }

  suspensions(filter: SuspensionQuery, limit?: number, signal?: AbortSignal): Promise<ReviewedSuspension[]> {
    return this.all('/suspensions', { ...filter }, limit, signal);
  }

  /** A list, across pages. */
  async all<Entry extends { id: string }>(
    path: string,
    filter: Query,
    limit = Infinity,
    signal?: AbortSignal,
  ): Promise<Entry[]> {
    const found: Entry[] = [];
    for (let more = true; more && found.length < limit; ) {
      const query = { ...filter, limit: Math.min(100, limit - found.length), after: found.at(-1)?.id };
      const page = await this.get<Page<Entry>>(path, query, signal);
      found.push(...page.data);
      more = page.has_more;
    }
    return found;
  }

  async revokeGrant(id: string): Promise<void> {
    await (
      await this.send(`/grants/${encodeURIComponent(id)}`, undefined, undefined, 'DELETE')
    ).body?.cancel();
  }

  /** Answers as soon as the decisions are stored: with 202, or with the events of the run that they release. */
  resume(shown: Suspension, decisions: CallDecision[], signal?: AbortSignal): Promise<Response> {
    return this.send(
      `/responses/${shown.response_id}/resume`,
      { suspension_id: shown.id, decisions: asSeenIn(shown, decisions), stream: true },
      signal,
    );
  }

  /** Gives the suspension as it stands afterwards. The run goes on without this connection. */
  async decide(suspension: Suspension, decisions: CallDecision[]): Promise<ReviewedSuspension> {
    await (await this.resume(suspension, decisions)).body?.cancel();
    return this.suspension(suspension.id);
  }

  /** Ends the run without its waiting calls, and gives the suspension as it stands afterwards. */
  async cancel({ id, response_id }: Suspension): Promise<ReviewedSuspension> {
    const now = await this.suspension(id);
    if (now.status === 'cancelled') return now;
    // A held response goes on under the same id, and must not be cancelled for a question that is over.
    if (now.status !== 'pending')
      throw new ApiError(`${id} is ${now.status}, so nothing was cancelled.`, 409, 'decision_conflict');
    await (await this.send(`/responses/${response_id}/cancel`, {})).body?.cancel();
    return this.suspension(id);
  }

  async send(
    path: string,
    body?: object,
    signal?: AbortSignal,
    method = body ? 'POST' : 'GET',
  ): Promise<Response> {
    const answer = await fetch(this.baseUrl + path, {
      method,
      signal,
      headers: {
        ...(this.#key && { authorization: `Bearer ${this.#key}` }),
        ...(this.#tenant && { 'sluice-tenant': this.#tenant }),
        ...(body && { 'content-type': 'application/json' }),
      },
      ...(body && { body: JSON.stringify(body) }),
    }).catch((error: Error) => {
      const cause = error.cause instanceof Error && error.cause.message ? ` (${error.cause.message})` : '';
      throw new ApiError(`Cannot reach the gateway at ${this.baseUrl}${cause}.`);
    });
    if (answer.ok) return answer;
    const refusal = (await answer.json().catch(() => null)) as { error?: Partial<ApiError> } | null;
    const message = refusal?.error?.message ?? `${this.baseUrl} answered with status ${answer.status}.`;
    throw new ApiError(message, answer.status, refusal?.error?.code, refusal?.error?.param);
  }
}

/** A server-sent event stream's events. It just ends when the connection does, in whatever way. */
export async function* eventsOf<Event>({ body }: Response): AsyncGenerator<Event> {
  if (!body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  const events: Event[] = [];
  const parser = createParser({ onEvent: ({ data }) => data === '[DONE]' || events.push(JSON.parse(data)) });
  try {
    for (;;) {
      const chunk = await reader.read().catch(() => undefined);
      if (!chunk || chunk.done) return;
      parser.feed(chunk.value);
      yield* events.splice(0);
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}

/** What a header can carry. Checked first, as `fetch` would quote a faulty key in its error. */
export const isSendableKey = (key: string): boolean => /^[ -~]*$/.test(key);
