import type { Config } from '../../config/schema.ts';
import { hearsOf } from '../../config/slack-audience.ts';
import type { SuspendedCall } from '../../protocol/suspension.ts';

/** The channels of the groups that may decide a call now. `"*"` stands in for a group that has none, and for no group. */
export function channelsFor(
  config: Pick<Config, 'keys' | 'people' | 'slack'>,
  tenant: string,
  { reviewers = ['*'] }: SuspendedCall,
): string[] {
  const channels = new Map(Object.entries(config.slack?.channels ?? {}));
  const of = (group: string) =>
    (channels.get(group) ?? []).flatMap((channel) =>
      hearsOf(config, group, channel, tenant) ? channel.id : [],
    );
  return [...new Set(reviewers.flatMap((group) => (of(group).length > 0 ? of(group) : of('*'))))];
}
