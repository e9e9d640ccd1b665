import { createProviders } from '../providers/index.ts';
import { Connections } from '../providers/transport/connections.ts';
import { createKeyring } from '../src/access/keyring.ts';
import { createSealer } from '../src/access/sealer.ts';
import type { Config } from '../src/config/schema.ts';
import { resealInBackground } from '../src/operations/secrets/background.ts';
import { createRouter, type Router } from '../src/routing/router.ts';
import type { Services } from '../src/run/services.ts';
import { createToolsets } from '../src/tools/create-toolsets.ts';

const CONNECT_MS = 10_000;

/** What lasts as long as the process, whatever the configuration becomes. */
export type Foundation = Pick<
  Services,
  'clock' | 'log' | 'metrics' | 'usage' | 'tracing' | 'store' | 'jobs' | 'runs' | 'load' | 'issuedKeys'
>;

export interface Wired {
  services: Services;
  close(): Promise<void>;
}

/** Builds the parts that a configuration describes. They connect on first use, so a failure leaves nothing open. */
export async function wire(config: Config, foundation: Foundation, previous?: Router): Promise<Wired> {
  const { clock, log, store } = foundation;
  const providers = await createProviders(config, { clock, log, env: process.env });
  const toolsets = await createToolsets(config, { clock, log });
  const router = await createRouter({
    config,
    providers,
    bus: store,
    clock,
    random: Math.random,
    log,
    previous,
  });
  const receivers = await receiversOf(config, foundation);
  const keyring = createKeyring(config, foundation);
  const identityProvider = await identityProviderOf(config);
  const sealer = createSealer(config.secrets);
  const services = { ...foundation, config, router, toolsets, receivers, keyring, identityProvider, sealer };
  // It lasts as long as the services do, for a replaced configuration's runs still seal with its first secret.
  const stopResealing = resealInBackground(services);
  return {
    services,
    async close() {
      router.close();
      await Promise.all([
        stopResealing(),
        toolsets.close(),
        receivers?.close(),
        ...[...providers.values()].map((provider) => provider.close()),
      ]);
    },
  };
}

async function receiversOf(config: Config, { clock }: Foundation): Promise<Services['receivers']> {
  const timeouts = [...Object.values(config.webhooks), config.slack].flatMap((each) => each?.timeout ?? []);
  if (timeouts.length === 0) return undefined;
  const { createReceivers } = await import('../src/webhooks/receivers.ts');
  // By way of the same proxy as the providers.
  return createReceivers(config, clock, new Connections(process.env, Math.max(...timeouts)).pooled);
}

async function identityProviderOf({ sign_in, server }: Config): Promise<Services['identityProvider']> {
  if (!sign_in) return undefined;
  const { createIdentityProvider } = await import('../src/access/identity-provider.ts');
  const callback = `${server.public_url?.replace(/\/+$/, '')}/auth/callback`;
  // Without a pool, a reload leaves nothing to close.
  return createIdentityProvider(sign_in, callback, new Connections(process.env, CONNECT_MS).unpooled);
}
