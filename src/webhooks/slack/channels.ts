import type { Config } from '../../config/schema.ts';
import { hearsOf } from '../../config/slack-audience.ts';
import type { SuspendedCall } from '../../protocol/suspension.ts';
import { groupsOf } from '../events.ts';

/** The channels of the groups that may decide a call now. `"*"` stands in for a group that has none, and for no group. */
export function channelsFor(
  config: Pick<Config, 'keys' | 'people' | 'slack'>,
  tenant: string,
  call: SuspendedCall,
): string[] {
  const channels = new Map(Object.entries(config.slack?.channels ?? {}));
  const of = (group: string) =>
    (channels.get(group) ?? []).flatMap((channel) =>
      hearsOf(config, group, channel, tenant) ? channel.id : [],
    );
  const groups = [...(call.reviewers ? [] : ['*']), ...groupsOf(call)];
  return [...new Set(groups.flatMap((group) => (of(group).length > 0 ? of(group) : of('*'))))];
}
