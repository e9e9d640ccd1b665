import { z } from 'zod';
import { responseObject } from './response.ts';
import { suspensionStatus } from './suspension.ts';

/* What a reviewer or an auditor is shown of runs. Null is what is not known, or no longer kept. */

const text = z.string().nullable();
const count = z.int().nullable();
const cost = z.number().nullable();

export const responseSummary = z.object({
  id: z.string(),
  object: z.literal('response.summary'),
  created_at: z.int(),
  status: responseObject.shape.status,
  /** The code of its error, or why it is incomplete. */
  cause: text,
  key: text,
  /** The name that was asked for, and the target that answered last. */
  requested_model: text,
  model: text,
  session_id: text,
  duration_ms: count,
  steps: z.int(),
  input_tokens: z.int(),
  output_tokens: z.int(),
  cost_usd: cost,
  /** The response of the same run that it goes on from. */
  continues: text,
  /** The one that it is held on, or ended with. */
  suspension: z.object({ id: z.string(), status: suspensionStatus, resumed_by: text }).nullable(),
});

const event = <Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) =>
  z.object({
    type: z.literal(type),
    response_id: z.string(),
    /** Unix seconds, with milliseconds where those are known. */
    at: z.number().nullable(),
    ...shape,
  });

const routing = z.object({
  /** Each model that could serve the step, with its targets in order, and what decided that order. */
  models: z.array(z.object({ name: z.string(), basis: z.string(), targets: z.array(z.string()) })),
  /** Those that a filter removed, or that were in a cooldown. */
  passed_over: z.array(z.object({ target: z.string(), reason: z.string() })),
});

const attempt = z.object({
  provider: z.string(),
  model: z.string(),
  at: z.number().nullable(),
  latency_ms: z.int(),
  error: text,
  input_tokens: count,
  output_tokens: count,
  cost_usd: cost,
});

const aboutCall = { call_id: z.string(), toolset: text, name: z.string(), agent: text };
const aboutQuestion = { suspension_id: z.string(), ...aboutCall };

const timelineEvent = z.discriminatedUnion('type', [
  event('response.started', { continues: text }),
  event('step', { agent: text, routing: routing.nullable(), attempts: z.array(attempt), cost_usd: cost }),
  event('call', {
    ...aboutCall,
    runs_on: z.enum(['gateway', 'client']),
    status: z.enum([
      'running',
      'completed',
      'failed',
      'rejected',
      'denied',
      'not_run',
      'asked',
      'cut_off',
      'released',
    ]),
    rule: text,
    /** Whether nobody was asked, because of an earlier decision with `remember`. */
    remembered: z.boolean(),
    duration_ms: count,
    arguments: text,
    output: text,
    error: text,
  }),
  event('question', {
    ...aboutQuestion,
    kind: z.string(),
    runs_on: z.enum(['gateway', 'client']),
    rule: text,
    reviewers: z.array(z.string()).nullable(),
    prompt: text,
    arguments: text,
  }),
  event('escalation', { ...aboutQuestion, to: z.array(z.string()) }),
  event('vote', { ...aboutQuestion, by: z.string(), reason: text }),
  event('decision', {
    ...aboutQuestion,
    verdict: z.enum(['approved', 'rejected', 'answered']),
    by: z.string(),
    person: text,
    edited: z.boolean(),
    remember: z.boolean(),
    reason: text,
    arguments: text,
    output: text,
  }),
  event('suspension.ended', { suspension_id: z.string(), reason: z.string(), by: text }),
  event('take_over', { cause: z.enum(['fell_silent', 'handed_over']) }),
  event('response.ended', { status: responseObject.shape.status, cause: text, error: text, successor: text }),
  /** In place of a response that was deleted or has expired. Its questions and decisions may follow. */
  event('response.gone', { successor: text }),
]);

export const timeline = z.object({
  object: z.literal('response.timeline'),
  id: z.string(),
  /** Those of its run that are still kept, oldest first. */
  responses: z.array(responseSummary),
  /** Null unless that of every response is known. */
  cost_usd: cost,
  /** Whether the run has further responses, before or after these. */
  has_more: z.boolean(),
  /** Whether arguments, outputs, prompts and reasons are left out, as an owner has erased some. */
  erased: z.boolean(),
  events: z.array(timelineEvent),
});

export type ResponseSummary = z.infer<typeof responseSummary>;
export type Routing = z.infer<typeof routing>;
export type Timeline = z.infer<typeof timeline>;
export type TimelineEvent = z.infer<typeof timelineEvent>;
export type EventOf<Type extends TimelineEvent['type']> = Extract<TimelineEvent, { type: Type }>;
