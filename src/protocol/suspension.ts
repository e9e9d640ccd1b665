import { z } from 'zod';
import { jsonObject } from './content.ts';

export const form = z.strictObject({
  type: z.enum(['confirm', 'text', 'number', 'select', 'multiselect']),
  prompt: z.string(),
  options: z
    .array(z.union([z.string(), z.strictObject({ value: z.string(), label: z.string().optional() })]))
    .optional(),
  required: z.boolean().optional(),
  submit_label: z.string().optional(),
  cancel_label: z.string().optional(),
});

export const risk = z.enum(['low', 'medium', 'high', 'critical']);
export const decidedBy = z.enum(['anyone', 'reviewer']);
export const suspensionStatus = z.enum(['pending', 'resumed', 'expired', 'cancelled']);

const verdict = z.object({
  approved: z.boolean().optional(),
  arguments: z.union([z.string(), jsonObject]).optional(),
  remember: z.boolean().optional(),
  reason: z.string().optional(),
  output: z.unknown().optional(),
  /** The call's `revision` as it was seen, or 0. An approval is refused if the call has been edited since. */
  revision: z.int().min(0).optional(),
});

const decision = verdict.omit({ revision: true }).extend({
  arguments: z.string().optional(),
  /** The name of the key or the person that decided last, or `expiry`, or `gateway` for a cut-off call whose result came late. */
  by: z.string(),
  /** The `person` of that key. */
  person: z.string().optional(),
  at: z.int(),
});

const rule = z.object({
  /** Its place in the configuration, such as `payments.refund[1]`. */
  id: z.string(),
  /** Null if it always applies, or if its condition is code. */
  when: z.string().nullable(),
  /** A condition could not be evaluated, so this is the strictest rule of its list. */
  in_doubt: z.literal(true).optional(),
});

const vote = z.object({ by: z.string(), at: z.int(), reason: z.string().optional() });

const suspendedCall = z.object({
  call_id: z.string(),
  kind: z.enum(['approval', 'input', 'recovery', 'client']),
  toolset: z.string().nullable(),
  name: z.string(),
  arguments: z.string(),
  prompt: z.string().nullable(),
  risk: risk.nullable(),
  category: z.string().nullable(),
  editable: z.boolean(),
  decided_by: decidedBy,
  form: form.nullable(),
  output_schema: jsonObject.nullable(),
  decision: decision.nullable(),
  /** Present if the caller runs the tool: approved, the call is released to it. */
  runs_on: z.literal('client').optional(),
  /** For how many seconds `remember` would cover such calls of the same session. */
  remember_for: z.int().optional(),
  /** The sub-agent that made the call; nested ones are joined by `/`. */
  agent: z.string().optional(),
  /** The tool has begun, and asks this itself. The `output` goes to it, and so does a rejection. */
  asked_by_tool: z.literal(true).optional(),
  /** Why a person is asked. */
  rule: rule.optional(),
  /** The groups that may decide now. Without it, any reviewer may. */
  reviewers: z.array(z.string()).optional(),
  approvals: z.object({ required: z.int(), by: z.array(z.string()) }).optional(),
  /** The approvals that count so far. */
  votes: z.array(vote).optional(),
  /** Whoever asked, or was asked for, may not approve. */
  separate: z.literal(true).optional(),
  require_reason: z.literal(true).optional(),
  /** When these groups may decide too, and whether that has been announced. */
  escalation: z.object({ at: z.int(), to: z.array(z.string()), done: z.boolean() }).optional(),
  /** How often the votes were voided by an edit or another `output`. */
  revision: z.int().optional(),
  /** The model's own, where `arguments` and `prompt` are those of an edit that needed further approvals. */
  original_arguments: z.string().optional(),
  /** What the votes so far would give in place of running the call. Others agree by sending the same `output`. */
  proposed_output: z.unknown().optional(),
});

const ended = z.object({
  reason: z.enum(['cancelled', 'deleted', 'superseded', 'expired', 'failed']),
  /** The name of a key, `expiry` or `gateway`; null where an earlier version kept no record. */
  by: z.string().nullable(),
});

export const suspension = z.object({
  id: z.string(),
  object: z.literal('suspension'),
  response_id: z.string(),
  status: suspensionStatus,
  created_at: z.int(),
  expires_at: z.int(),
  resumed_by: z.string().nullable(),
  requested_by: z.string(),
  /** That key's `person`, and the request's `user` and `metadata`, where there are any. */
  requested_by_person: z.string().optional(),
  user: z.string().optional(),
  metadata: z.record(z.string(), z.string()).optional(),
  session_id: z.string().nullable(),
  conversation: z.string().nullable(),
  calls: z.array(suspendedCall),
  /** Present once it has ended without a decision. */
  ended: ended.optional(),
  /** Present once its arguments, prompts, outputs and reasons are gone. */
  forgotten: z.literal(true).optional(),
});

// Strict, because a misspelt `arguments` would otherwise approve the call unedited.
export const resumeFields = z.strictObject({
  ...verdict.shape,
  call_id: z.string().optional(),
  decisions: z.array(z.strictObject({ call_id: z.string(), ...verdict.shape })).optional(),
  input: z.union([z.string(), z.array(jsonObject)]).optional(),
  suspension_id: z.string().optional(),
  stream: z.boolean().optional(),
  background: z.boolean().optional(),
});

export type Form = z.infer<typeof form>;
export type Verdict = z.infer<typeof verdict>;
export type Decision = z.infer<typeof decision>;
export type SuspendedCall = z.infer<typeof suspendedCall>;
export type Ended = z.infer<typeof ended>;
export type Suspension = z.infer<typeof suspension>;

/** The calls for which an output in a request's input is a decision. That of a released call is just its result. */
export const callsToAnswer = ({ status, calls }: Suspension): SuspendedCall[] =>
  calls.filter(({ runs_on, decision }) => !runs_on || status === 'pending' || decision?.output !== undefined);

/** Whether its tool had begun before the question. */
export const hadBegun = ({ kind, asked_by_tool }: Pick<SuspendedCall, 'kind' | 'asked_by_tool'>): boolean =>
  kind === 'recovery' || asked_by_tool === true;

export const verdictOf = ({ approved }: Pick<Decision, 'approved'>) =>
  approved === undefined ? 'answered' : approved ? 'approved' : 'rejected';
