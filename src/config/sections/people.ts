import { z } from 'zod';
import { duration } from '../../protocol/duration.ts';
import { ROLES } from '../../protocol/roles.ts';
import { emailAddress, httpUrl, identifier, nameOrAll, oneOrMore } from './values.ts';

const isPrivate = (url: string) => /^(https:|http:\/\/(localhost|127(\.\d+){3}|\[::1\])([:/]|$))/i.test(url);

export const signInSection = z.strictObject({
  issuer: httpUrl
    .refine(isPrivate, 'expected https://, unless the provider is on this machine')
    .refine(
      (url) => !/[?#@]|\/\.well-known\//.test(url),
      "expected the provider's issuer: an origin and at most a path, without /.well-known",
    ),
  client_id: z.string().min(1),
  /** Left out for a public client. */
  client_secret: z.string().min(1).optional(),
  scope: z
    .string()
    .refine((scope) => scope.split(' ').includes('openid'), 'must include openid')
    .default('openid email profile'),
  groups_claim: z.string().min(1).default('groups'),
  session: duration.refine((ms) => ms >= 1000, 'expected a second or more').prefault('12h'),
});

const personRole = z
  .enum(ROLES)
  .refine(
    (role): boolean => role !== 'caller',
    'a person cannot be a caller, as a run belongs to a key; give them a key with `person`',
  );

export const personSection = z
  .strictObject({
    email: emailAddress.optional(),
    /** One of the identity provider's groups. */
    group: z.string().min(1).optional(),
    slack: z
      .string()
      .regex(/^[UW][A-Z0-9]+$/, 'expected a Slack member id, such as U024BE7LH')
      .optional(),
    tenants: oneOrMore(nameOrAll('tenant')).default(['default']),
    roles: z.array(personRole).default(['reviewer']),
    groups: z.array(identifier).default([]),
  })
  .refine(
    ({ email, group, slack }) => email ?? group ?? slack,
    'say who is meant: give email, group or slack',
  )
  .refine(
    ({ email, group, slack }) => !(group && (email ?? slack)),
    'a group is many people, and takes no email or slack; write an entry for each',
  );

export type SignInConfig = z.output<typeof signInSection>;
export type PersonConfig = z.output<typeof personSection>;
