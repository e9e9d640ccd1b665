import { z } from 'zod';

/** A remembered yes: for one key and session, calls of one tool under one rule need no further approval. */
export const grant = z.object({
  id: z.string(),
  object: z.literal('grant'),
  key: z.string(),
  session_id: z.string(),
  /** The tool's. */
  name: z.string(),
  rule: z.string(),
  /** The key or the person that approved last. */
  granted_by: z.string(),
  suspension_id: z.string(),
  created_at: z.int(),
  expires_at: z.int(),
});

export type Grant = z.infer<typeof grant>;
