import type OpenAI from 'openai';
import type { AuditEntry } from '../src/protocol/audit.ts';
import type { Settings } from '../src/protocol/request.ts';
import type { GatewayReport } from '../src/protocol/response.ts';
import type { RoutingFields } from '../src/protocol/routing-fields.ts';
import type { Suspension, Verdict } from '../src/protocol/suspension.ts';

type OpenAIResponse = OpenAI.Responses.Response;

/** The fields that Sluice adds to a request. */
export type RequestExtras = Omit<RoutingFields, 'model'> &
  Pick<Settings, 'session_id' | 'context' | 'stop_when' | 'hold'>;

/** OpenAI's request with Sluice's fields. */
export type CreateParams = Omit<OpenAI.Responses.ResponseCreateParams, 'stream'> & RequestExtras;

/** OpenAI's response with Sluice's fields. */
export interface SluiceResponse extends Omit<OpenAIResponse, 'incomplete_details'> {
  /** Besides OpenAI's reasons: `awaiting_hitl`, or the `stop_when` condition that was met. */
  incomplete_details: { reason: string } | null;
  gateway: GatewayReport;
  suspension?: Suspension;
}

type WithExtras<Event> = Event extends { response: OpenAIResponse }
  ? Omit<Event, 'response'> & { response: SluiceResponse; call_id?: string; progress?: unknown }
  : Event extends { type: 'response.mcp_call.in_progress' }
    ? Event & { progress?: unknown }
    : Event;

/** OpenAI's events, with Sluice's response in them and a tool's `progress`. */
export type SluiceEvent = WithExtras<OpenAI.Responses.ResponseStreamEvent>;

/** A verdict at the top level answers every waiting call that it fits; `decisions` name their calls. */
export interface ResumeParams extends Verdict {
  call_id?: string;
  decisions?: (Verdict & { call_id: string })[];
  /** A user message to add, or decisions as items. */
  input?: string | OpenAI.Responses.ResponseInput;
  /** Which of a held response's suspensions is meant. The default is its first. */
  suspension_id?: string;
  background?: boolean;
}

export interface AuditQuery {
  /** Unix seconds or ISO 8601. */
  since?: number | string;
  until?: number | string;
  /** One type, or the start of one and `*`. */
  type?: AuditEntry['type'] | `${string}*`;
  actor?: string;
  toolset?: string;
  response_id?: string;
  suspension_id?: string;
  call_id?: string;
  order?: 'asc' | 'desc';
}

/** What `openai` takes for any request, such as `signal`, `timeout` and `headers`. */
export type RequestOptions = Omit<OpenAI.RequestOptions, 'body' | 'query' | 'stream' | 'method' | 'path'>;
