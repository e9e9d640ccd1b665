import type { Config } from './schema.ts';
import { tenantsOf } from './sections/keys.ts';
import type { SlackChannel } from './sections/slack.ts';
import { coversTenant } from './sections/values.ts';

/**
 * Whether a group's channel may hear of a tenant. A group's name means other people in another tenant, and everyone in
 * a channel reads all of it. So unless the channel names its tenants, it hears only of those that all its people have.
 */
export function hearsOf(
  { keys, people }: Pick<Config, 'keys' | 'people'>,
  group: string,
  channel: SlackChannel,
  tenant: string,
): boolean {
  if (channel.tenants) return coversTenant(channel.tenants, tenant);
  const readers = people.filter(({ slack, groups }) => (group === '*' ? slack : groups.includes(group)));
  if (readers.length === 0) return tenantsOf({ keys, people }).length === 1;
  return readers.every(({ tenants }) => coversTenant(tenants, tenant));
}
