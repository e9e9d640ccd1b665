import { z } from 'zod';
import { AUDIT_TYPES } from './audit-types.ts';

/** The fields that are users' content. */
export const CONTENT_FIELDS = ['arguments', 'output', 'reason'] as const;

const text = z.string().optional();

const auditEvent = z.object({
  type: z.enum(AUDIT_TYPES),
  /** The name of a key or a person, or `expiry` or `gateway`. */
  actor: z.string(),
  /** The `person` of that key. */
  person: text,
  via: z.enum(['sign_in', 'slack']).optional(),
  response_id: text,
  suspension_id: text,
  call_id: text,
  grant_id: text,
  toolset: text,
  name: text,
  rule: text,
  /** One word of the gateway's own: how a call finished, what a rule would have done, or an error's code. */
  outcome: text,
  /** What a change to a key asked for, as JSON. */
  settings: text,
  arguments: text,
  output: text,
  reason: text,
});

/** What happened, as whoever made it happen tells it. */
export type AuditEvent = z.infer<typeof auditEvent>;

const signature = z.object({ public_key: z.string(), signature: z.string() });
export type Signature = z.infer<typeof signature>;

export const auditEntry = z.object({
  id: z.string(),
  object: z.literal('audit.entry'),
  at: z.int(),
  ...auditEvent.shape,
  /** What the digests are keyed with: the gateway's secret, or the `salt` that is kept with the content. */
  digest_key: z.enum(['secret', 'salt']).optional(),
  arguments_digest: text,
  output_digest: text,
  reason_digest: text,
  salt: text,
  /** In place of the content and its salt: the `audit.erased` entry that tells of their removal. */
  erased: signature.extend({ by: z.string() }).optional(),
});

export type AuditEntry = z.infer<typeof auditEntry>;
/** The part of an entry that an erasure replaces. */
export type EntryContent = Pick<AuditEntry, (typeof CONTENT_FIELDS)[number] | 'salt' | 'erased'>;
/** The part that never changes. */
export type EntryFacts = Omit<AuditEntry, keyof EntryContent>;

/** A place in a tenant's chain: how many entries lead up to it, and the hash of them all. */
const position = z.object({ seq: z.int().nonnegative(), hash: z.string() });
export type Position = z.infer<typeof position>;

/** Vouches for the entries from `first_seq` to `seq`, and says until when they are kept. */
const checkpoint = z.looseObject({
  object: z.literal('audit.checkpoint'),
  tenant: z.string(),
  first_seq: z.int(),
  ...position.shape,
  signed_at: z.int(),
  expires_at: z.int(),
  ...signature.shape,
});
export type Checkpoint = z.infer<typeof checkpoint>;

export const auditHead = z.object({
  object: z.literal('audit.head'),
  tenant: z.string(),
  public_keys: z.array(z.string()),
  /** Null until the log has had an entry. */
  head: checkpoint.nullable(),
});
export type AuditHead = z.infer<typeof auditHead>;

/** The first line of an export, which has the entries past `after`, up to and with `last`. */
export const exportHeader = z.looseObject({
  object: z.literal('audit.export'),
  format: z.literal(1),
  tenant: z.string(),
  exported_at: z.int(),
  after: position,
  last: position,
  ...signature.shape,
});
export type ExportHeader = z.infer<typeof exportHeader>;

/** Every further line. The last of the entries that were signed together has their checkpoint. */
export type ExportedEntry = AuditEntry & Position & { checkpoint?: Checkpoint };

export const EXPORT_FORMATS = ['jsonl', 'csv'] as const;
