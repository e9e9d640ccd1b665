import type { Config } from '../src/config/schema.ts';
import { keysOf, type ProviderConfig } from '../src/config/sections/providers.ts';
import type { Clock } from '../src/protocol/clock.ts';
import { messageOf } from '../src/protocol/errors.ts';
import type { Provider } from '../src/routing/provider.ts';
import type { Logger } from '../src/telemetry/logger.ts';
import { loadSignIn } from './credentials/index.ts';
import type { DialectFactory, Endpoint } from './dialect.ts';
import { resolveEndpoint } from './endpoint.ts';
import { poolOf, takingPooledState } from './keys/issuers.ts';
import { poolKeys } from './keys/pooled-provider.ts';
import { type DialectName, type Preset, presets } from './presets.ts';
import { createHttpProvider } from './transport/http-provider.ts';
import { noProxyOf, rangesIn } from './transport/no-proxy.ts';

const dialects: Record<DialectName, () => Promise<{ createDialect: DialectFactory }>> = {
  'openai-responses': () => import('./openai-responses/index.ts'),
  'openai-chat': () => import('./openai-chat/index.ts'),
  anthropic: () => import('./anthropic/index.ts'),
  gemini: () => import('./gemini/index.ts'),
  bedrock: () => import('./bedrock/index.ts'),
  vertex: () => import('./vertex/index.ts'),
};

interface Surroundings {
  clock: Clock;
  env: NodeJS.ProcessEnv;
  log: Logger;
}

/** The configured providers by name. Only the dialects in use are loaded, and nothing connects yet. */
export async function createProviders(config: Config, around: Surroundings): Promise<Map<string, Provider>> {
  for (const entry of rangesIn(noProxyOf(around.env)).unreadable)
    around.log.warn({ entry }, 'An entry of NO_PROXY is ignored: expected a range such as 10.2.0.0/16');
  const providers = new Map<string, Provider>();
  for (const [name, provider] of Object.entries(config.providers)) {
    const created =
      provider.type === 'demo'
        ? (await import('./demo/index.ts')).createDemoProvider(name)
        : await createRemoteProvider(name, provider, presets[provider.type], config, around);
    providers.set(name, created);
  }
  return providers;
}

async function createRemoteProvider(
  name: string,
  written: ProviderConfig,
  preset: Preset,
  { limits, directory, routing }: Config,
  { clock, env, log }: Surroundings,
): Promise<Provider> {
  const endpoint = resolveEndpoint(name, written, preset, env);
  const { createDialect } = await dialects[preset.dialect]();
  const signIn = await loadSignIn(endpoint, { directory, env }).catch((error: unknown) => {
    throw new Error(`providers.${name}: ${messageOf(error)}`);
  });
  function connect(endpoint: Endpoint): Provider {
    const dialect = { ...createDialect(endpoint), ...(signIn && { authorize: signIn }) };
    return createHttpProvider({ endpoint, dialect, limits, clock, env });
  }

  const keys = keysOf(written);
  if (keys.length < 2) return takingPooledState(poolOf(endpoint), connect(endpoint));
  const members = keys.map(({ key, label }) => ({
    label,
    provider: connect(resolveEndpoint(name, written, preset, env, key)),
  }));
  return poolKeys(poolOf(endpoint), members, { clock, log, breaker: routing.breaker });
}
