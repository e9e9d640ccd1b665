import type { Settings } from './check-values.ts';
import type { Path, Problem } from './problems.ts';
import { tenantsOf } from './sections/keys.ts';
import { hearsOf } from './slack-audience.ts';
import { suggestOrList } from './suggest.ts';

/** What would keep a webhook or a Slack channel from ever hearing of anything. */
export function* webhookFaults(settings: Settings): Generator<Problem> {
  const { webhooks, slack, server } = settings;
  const known = tenantsOf(settings);
  for (const [name, { tenants }] of Object.entries(webhooks))
    yield* unknownTenants(['webhooks', name, 'tenants'], tenants, known);

  for (const [group, channels] of Object.entries(slack?.channels ?? {}))
    for (const channel of channels) {
      const path = ['slack', 'channels', group];
      if (channel.tenants) yield* unknownTenants(path, channel.tenants, known);
      else if (!known.some((tenant) => hearsOf(settings, group, channel, tenant)))
        yield {
          path,
          message:
            'its entries under "people" have no tenant in common, so say which tenants the channel may hear of: ' +
            `{ id: CHANNEL, tenants: [${known[0]}] }`,
        };
    }

  if ((Object.keys(webhooks).length > 0 || slack) && !server.public_url)
    yield {
      path: ['server', 'public_url'],
      message:
        'is required with webhooks and with Slack, which link to the inbox; give the address at which reviewers reach the gateway',
    };
}

function* unknownTenants(path: Path, tenants: string[], known: string[]): Generator<Problem> {
  for (const tenant of tenants.filter((each) => each !== '*' && !known.includes(each)))
    yield { path, message: `no key has the tenant "${tenant}"${suggestOrList(tenant, known)}` };
}
