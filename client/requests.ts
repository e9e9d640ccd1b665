import type OpenAI from 'openai';
import type { Suspension } from '../src/protocol/suspension.ts';
import { Reviews } from './reviews.ts';
import type { CreateParams, RequestOptions, ResumeParams, SluiceEvent, SluiceResponse } from './types.ts';

export type EventStream = AsyncIterable<SluiceEvent>;

/** Sluice's routes, sent through an `openai` client: its key, retries, time-outs and errors apply. */
export class Requests extends Reviews {
  readonly #openai: OpenAI;

  constructor(openai: OpenAI) {
    super(openai);
    this.#openai = openai;
  }

  /** `responses.create`, with the types of Sluice's fields. */
  create(params: CreateParams & { stream?: false }, options?: RequestOptions): Promise<SluiceResponse>;
  create(params: CreateParams & { stream: true }, options?: RequestOptions): Promise<EventStream>;
  create(params: CreateParams & { stream?: boolean }, options?: RequestOptions): Promise<unknown> {
    return this.#openai.responses.create(params, options);
  }

  /** A response, with its suspension as that stands now. */
  async retrieve(id: string, options?: RequestOptions): Promise<SluiceResponse> {
    return withOutputText(await this.#openai.get(`/responses/${encodeURIComponent(id)}`, options));
  }

  /**
   * Decides on a suspended response. Gives the response that goes on, or its events; or the suspension,
   * while other calls, or further approvals, are awaited.
   *
   * @example
   * const next = await sluice.resume(response.id, { approved: true });
   * if (!isSuspension(next)) console.log(next.output_text);
   */
  resume(
    id: string,
    params?: ResumeParams & { stream?: false },
    options?: RequestOptions,
  ): Promise<SluiceResponse | Suspension>;
  resume(
    id: string,
    params: ResumeParams & { stream: true },
    options?: RequestOptions,
  ): Promise<EventStream | Suspension>;
  async resume(id: string, body: ResumeParams & { stream?: boolean } = {}, options?: RequestOptions) {
    const { stream } = body;
    const path = `/responses/${encodeURIComponent(id)}/resume`;
    const { data, response } = await this.#openai.post(path, { ...options, body, stream }).withResponse();
    if (response.status === 202) return stream ? response.json() : data;
    return stream ? data : withOutputText(data as SluiceResponse);
  }
}

/** Whether `resume` gave the suspension back, because some of its calls still wait. */
export const isSuspension = (answer: object): answer is Suspension =>
  'object' in answer && answer.object === 'suspension';

/** The `openai` package adds `output_text` only on the routes that it knows. */
export function withOutputText(response: SluiceResponse): SluiceResponse {
  const parts = response.output.flatMap((item) => (item.type === 'message' ? item.content : []));
  const output_text = parts.map((part) => (part.type === 'output_text' ? part.text : '')).join('');
  return { ...response, output_text };
}
