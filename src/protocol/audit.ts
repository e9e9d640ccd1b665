export const AUDIT_TYPES = [
  'call.asked',
  'call.approved',
  'call.rejected',
  'call.edited',
  'call.answered',
  'call.denied',
  'call.observed',
  'call.started',
  'call.finished',
  'suspension.escalated',
  'suspension.expired',
  'suspension.cancelled',
  'decision.refused',
  'response.deleted',
  'person.signed_in',
  'config.reloaded',
  'audit.erased',
] as const;

/** What happened, as whoever made it happen tells it. */
export interface AuditEvent {
  type: (typeof AUDIT_TYPES)[number];
  /** The name of a key or a person, or `expiry` or `gateway`. */
  actor: string;
  /** The `person` of that key. */
  person?: string;
  via?: 'sign_in' | 'slack';
  response_id?: string;
  suspension_id?: string;
  call_id?: string;
  toolset?: string;
  name?: string;
  rule?: string;
  /** One word of the gateway's own: how a call finished, what a rule would have done, or an error's code. */
  outcome?: string;
  /** These three are users' content. */
  arguments?: string;
  output?: string;
  reason?: string;
}
