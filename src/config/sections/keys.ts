import { z } from 'zod';
import { duration } from '../../protocol/duration.ts';
import { ROLES } from '../../protocol/roles.ts';
import type { PersonConfig } from './people.ts';
import { clientTools } from './toolsets.ts';
import { count, EMAIL_ADDRESS, foldCase, identifier, numeric } from './values.ts';

const dollars = numeric(z.number().positive());

const keyLimits = z.strictObject({
  requests_per_minute: count.optional(),
  tokens_per_minute: count.optional(),
  concurrent_runs: count.optional(),
  tokens_per_day: count.optional(),
  tokens_per_month: count.optional(),
  usd_per_day: dollars.optional(),
  usd_per_month: dollars.optional(),
});

export const keySection = z
  .strictObject({
    name: identifier,
    key: z.string().trim().min(1).optional(),
    key_sha256: z
      .string()
      .regex(/^[0-9a-f]{64}$/i, 'expected 64 hexadecimal digits')
      .optional(),
    tenant: identifier.default('default'),
    roles: z.array(z.enum(ROLES)).default(['caller']),
    groups: z.array(identifier).optional(),
    /** Whose key it is, so that they count once however they decide. */
    person: z
      .string()
      .trim()
      .min(1)
      .overwrite((name) => (EMAIL_ADDRESS.test(name) ? foldCase(name) : name))
      .optional(),
    toolsets: z.array(z.string()).default([]),
    allowed_models: z.array(z.string()).optional(),
    allowed_toolsets: z.array(z.string()).optional(),
    hold: duration.optional(),
    client_tools: clientTools.optional(),
    limits: keyLimits.optional(),
  })
  .refine(
    (key) => (key.key === undefined) !== (key.key_sha256 === undefined),
    'give either key or key_sha256',
  );

export const tenantSection = z.strictObject({
  /** For all its keys together. */
  limits: keyLimits.optional(),
});

export type KeyConfig = z.output<typeof keySection>;
export type KeyLimits = z.output<typeof keyLimits>;

/** The tenants that can have keys: those with one in the file (else `default`), and those named for an owner. */
export function tenantsOf({
  keys,
  people,
}: {
  keys: readonly KeyConfig[];
  people: readonly PersonConfig[];
}): string[] {
  const owned = people.flatMap(({ roles, tenants }) => (roles.includes('owner') ? tenants : []));
  const ofKeys = keys.length > 0 ? keys.map(({ tenant }) => tenant) : ['default'];
  return [...new Set([...ofKeys, ...owned])].filter((tenant) => tenant !== '*');
}

/** With no way to tell people apart, everyone has every role. */
export const isOpen = ({ keys, sign_in }: { keys: readonly KeyConfig[]; sign_in?: object }): boolean =>
  keys.length === 0 && !sign_in;
