import { z } from 'zod';
import { jsonObject } from './content.ts';
import { suspension } from './suspension.ts';

/* What the suspension routes add for whoever asks. None of it is stored, or sent in a webhook. */

export const suspensionSort = z.enum(['created', 'risk', 'deadline']);

const may = z.object({
  approve: z.boolean(),
  reject: z.boolean(),
  /** Null if both are true. */
  why: z.string().nullable(),
});

const outcome = z.enum(['running', 'completed', 'failed', 'unknown', 'asked_again', 'not_run', 'released']);

const reviewedCall = suspension.shape.calls.element.extend({
  /** On a waiting call: what the one who asks may do. Supplying a result is approving. */
  may: may.optional(),
  /** On a waiting call that the caller runs: whether its response is still open. If not, it is released in a successor. */
  held: z.boolean().optional(),
  /** On an editable waiting call, when its suspension is retrieved and its tool is within reach. */
  input_schema: jsonObject.optional(),
  /** Beside it: `prompt` before its `{{placeholders}}` were filled. */
  prompt_template: z.string().optional(),
  /** On a decided call, unless it is approved and waits for the others of its suspension. */
  outcome: outcome.optional(),
});

export const reviewedSuspension = suspension.extend({ calls: z.array(reviewedCall) });

export type SuspensionSort = z.infer<typeof suspensionSort>;
export type May = z.infer<typeof may>;
export type Outcome = z.infer<typeof outcome>;
export type ReviewedCall = z.infer<typeof reviewedCall>;
export type ReviewedSuspension = z.infer<typeof reviewedSuspension>;
