import { z } from 'zod';
import { hasExpired, type IssuedKey, standingIn } from '../../access/issued-keys.ts';
import { shown } from '../../config/problems.ts';
import type { KeyConfig } from '../../config/sections/keys.ts';
import { formatDuration } from '../../protocol/duration.ts';
import { GatewayError } from '../../protocol/errors.ts';
import type { Needs } from '../../run/services.ts';
import { keyFields } from './fields.ts';

const time = z.int().nullable();

const facts = z.object({
  id: z.string(),
  object: z.literal('key'),
  name: z.string(),
  tenant: z.string(),
  source: z.enum(['api', 'file']).describe('A key from the file is read-only'),
  status: z.enum(['active', 'expired', 'disabled']),
  problems: z.array(z.string()).describe('Why it is disabled, or what it names that has gone'),
  created_at: time,
  created_by: z.string().nullable(),
  rotated_at: time,
  expires_at: time,
  overlap_ends_at: time.describe('Until when an earlier value still works'),
  key: z.string().optional().describe('Shown once, by the request that made it'),
});

export const keyObject = z.object({ ...keyFields.shape, ...facts.shape });
export type KeyObject = z.infer<typeof facts> & Partial<z.input<typeof keyFields>>;

type Finding = Needs<'clock' | 'config' | 'issuedKeys'>;

export function describeIssued({ clock, config }: Needs<'clock' | 'config'>): (key: IssuedKey) => KeyObject {
  const standingOf = standingIn(config);
  const now = clock.now();
  return (key) => {
    const { rights, problems } = standingOf(key);
    const overlapEnd = Math.max(...key.previous.map(({ untilMs }) => untilMs));
    return {
      id: key.id,
      object: 'key',
      name: key.name,
      tenant: key.tenant,
      source: 'api',
      status: !rights ? 'disabled' : hasExpired(key, now) ? 'expired' : 'active',
      problems,
      ...(rights ? asWritten(rights) : key.fields),
      created_at: key.createdAt,
      created_by: key.createdBy,
      rotated_at: key.rotatedAt ?? null,
      expires_at: key.expiresAt ?? null,
      overlap_ends_at: overlapEnd > now ? Math.ceil(overlapEnd / 1000) : null,
    };
  };
}

const describeFromFile = (key: KeyConfig): KeyObject => ({
  id: `file_${key.name}`,
  object: 'key',
  source: 'file',
  status: 'active',
  problems: [],
  ...asWritten(key),
  created_at: null,
  created_by: null,
  rotated_at: null,
  expires_at: null,
  overlap_ends_at: null,
});

const DURATIONS = ['hold', 'expires_in', 'remember_for', 'after'];

/** In the form that a request gives: durations with their unit, and `never` for a tool without rules. */
function asWritten({
  key: _value,
  key_sha256: _hash,
  ...fields
}: KeyConfig): z.input<typeof keyFields> & { tenant: string } {
  const write = (field: string, value: unknown) =>
    typeof value === 'number' && DURATIONS.includes(field)
      ? writeDuration(value)
      : value === null
        ? 'never'
        : value;
  return JSON.parse(JSON.stringify(fields, write));
}

export const writeDuration = (ms: number): string => (ms === 0 ? '0s' : formatDuration(ms));

/** A tenant's keys, each with the function that describes it. An issued key comes before the file's of its name. */
async function keysOf(services: Finding, tenant: string) {
  const { config, issuedKeys } = services;
  await issuedKeys.refresh();
  const describe = describeIssued(services);
  const isOwn = (key: { tenant: string }) => key.tenant === tenant;
  return [
    ...issuedKeys.all.filter(isOwn).map((key) => ({ id: key.id, name: key.name, show: () => describe(key) })),
    ...config.keys
      .filter(isOwn)
      .map((key) => ({ id: `file_${key.name}`, name: key.name, show: () => describeFromFile(key) })),
  ];
}

/** By id: the file's by name, and then the issued ones by age. */
export async function findKeys(
  services: Finding,
  tenant: string,
  { order, after, limit }: { order: 'asc' | 'desc'; after?: string; limit: number },
): Promise<KeyObject[]> {
  const follows = (one: string, other: string) => (order === 'asc' ? one > other : one < other);
  return (await keysOf(services, tenant))
    .filter(({ id }) => after === undefined || follows(id, after))
    .sort((one, other) => (follows(one.id, other.id) ? 1 : -1))
    .slice(0, limit)
    .map(({ show }) => show());
}

export async function retrieveKey(services: Finding, tenant: string, name: string): Promise<KeyObject> {
  const found = (await keysOf(services, tenant)).find((key) => key.name === name);
  if (!found) throw keyNotFound(name);
  return found.show();
}

// A key's value, pasted where its name belongs, is not to be repeated.
export const keyNotFound = (name: string) =>
  new GatewayError('key_not_found', `There is no key named ${JSON.stringify(shown(name))}.`);
