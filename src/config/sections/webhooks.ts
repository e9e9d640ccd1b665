import { z } from 'zod';
import { plainUrl, positiveDuration, signingSecret } from './toolsets.ts';
import { identifier, nameOrAll, oneOrMore } from './values.ts';

const SUSPENSION_EVENTS = [
  'suspension.created',
  'suspension.escalated',
  'suspension.decided',
  'suspension.expired',
  'suspension.cancelled',
] as const;
const RESPONSE_EVENTS = [
  'response.completed',
  'response.incomplete',
  'response.failed',
  'response.cancelled',
] as const;
const EVENTS = [...SUSPENSION_EVENTS, ...RESPONSE_EVENTS, 'budget.nearly_spent'] as const;

export type EventType = (typeof EVENTS)[number];

// Checked now, for a header that cannot be sent would fail every delivery.
const headerName = z
  .string()
  .regex(/^[\w!#$%&'*+.^`|~-]+$/, 'expected the name of an HTTP header')
  .refine(
    (name) =>
      !/^(webhook-.*|content-(type|length)|transfer-encoding|connection|keep-alive|upgrade|expect)$/i.test(
        name,
      ),
    'the gateway sets this header itself',
  );
const headerValue = z.string().regex(/^[\t -~]*$/, 'expected printable ASCII on one line');

export const webhookSection = z
  .strictObject({
    url: plainUrl,
    format: z.enum(['standard', 'slack']).default('standard'),
    /** With several, each signs, so that a receiver can change over. */
    secret: oneOrMore(signingSecret).optional(),
    /** It hears of these tenants and of no other. */
    tenants: z.array(nameOrAll('tenant')).min(1).default(['default']),
    /** It hears only of suspensions with a call for one of these groups. */
    reviewers: oneOrMore(identifier).optional(),
    /** Without it, those of suspensions and responses; for Slack, or with `reviewers`, those of suspensions. */
    events: z
      .array(z.enum([...EVENTS, 'suspension.*', 'response.*', 'budget.*']))
      .min(1)
      .optional(),
    headers: z.record(headerName, headerValue).default({}),
    timeout: positiveDuration.prefault('10s'),
    retry_for: positiveDuration.prefault('3d'),
  })
  .refine(({ format, secret }) => format === 'slack' || secret, {
    path: ['secret'],
    error: 'is required; make one with `echo whsec_$(openssl rand -base64 32)`',
  });

export type WebhookConfig = z.output<typeof webhookSection>;
