import { BlockList, isIPv6 } from 'node:net';
import { providerFaults } from './check-providers.ts';
import type { Settings } from './check-values.ts';
import { webhookFaults } from './check-webhooks.ts';
import { keyDigest } from './new-key.ts';
import { type Path, type Problem, shown } from './problems.ts';
import { isOpen, type KeyConfig, tenantsOf } from './sections/keys.ts';
import { isFileStore } from './sections/store.ts';
import { suggestOrList } from './suggest.ts';

/** What is wrong between settings that are each fine alone. */
export function checkReferences(settings: Settings): Problem[] {
  return [
    ...providerFaults(settings),
    ...unknownToolsets(settings),
    ...keyFaults(settings),
    ...repeatedKeys(settings),
    ...strayTenants(settings),
    ...peopleFaults(settings),
    ...unsafeDefaults(settings),
    ...webhookFaults(settings),
  ];
}

function* unknownToolsets({ models, toolsets, mcp }: Settings): Generator<Problem> {
  const known = Object.keys(toolsets);
  for (const [name, alias] of Object.entries(models))
    yield* unknownNames(['models', name, 'toolsets'], alias.toolsets, known);
  for (const [name, toolset] of Object.entries(toolsets))
    if (toolset.type === 'agent')
      yield* unknownNames(['toolsets', name, 'toolsets'], toolset.toolsets, known);
  yield* unknownNames(['mcp', 'serve'], mcp.serve, known);
}

/** The names in a list of toolsets that are not among the `known`. */
export function* unknownNames(path: Path, names: readonly string[], known: string[]): Generator<Problem> {
  for (const [index, name] of names.entries()) {
    if (known.includes(name)) continue;
    const mend = suggestOrList(name, known) || '; define it under "toolsets"';
    yield { path: [...path, index], message: `no toolset is named "${shown(name)}"${mend}` };
  }
}

/** What a key names and cannot have, whether it is in the file or issued. The paths begin at the key. */
export function* keyReferenceFaults(
  { toolsets }: Pick<Settings, 'toolsets'>,
  key: KeyConfig,
): Generator<Problem> {
  yield* unknownNames(['toolsets'], key.toolsets, Object.keys(toolsets));
  for (const [place, name] of key.toolsets.entries())
    if (toolsets[name]?.tenants?.includes(key.tenant) === false)
      yield {
        path: ['toolsets', place],
        message: `the toolset "${name}" does not list this key's tenant, "${key.tenant}", under "tenants"`,
      };
}

function* keyFaults(settings: Settings): Generator<Problem> {
  for (const [index, key] of settings.keys.entries())
    for (const { path, message } of keyReferenceFaults(settings, key))
      yield { path: ['keys', index, ...path], message };
}

function* repeatedKeys({ keys }: Settings): Generator<Problem> {
  const names = new Set<string>();
  const owners = new Map<string, string>();
  for (const [index, { name, key, key_sha256 }] of keys.entries()) {
    if (names.has(name))
      yield { path: ['keys', index, 'name'], message: `another key is already named "${shown(name)}"` };
    names.add(name);
    const hash = key_sha256?.toLowerCase() ?? keyDigest(key ?? '');
    const owner = owners.get(hash);
    if (owner === undefined) owners.set(hash, name);
    else
      yield {
        path: ['keys', index, key_sha256 ? 'key_sha256' : 'key'],
        message: `is the same key as "${shown(owner)}"; make another with \`sluice keys new\``,
      };
  }
}

/** Under a misspelt name, a budget would hold for nobody. */
function* strayTenants(settings: Settings): Generator<Problem> {
  const known = tenantsOf(settings);
  for (const name of Object.keys(settings.tenants).filter((each) => !known.includes(each)))
    yield { path: ['tenants', name], message: `no key has this tenant${suggestOrList(name, known)}` };
}

function* peopleFaults({ people, sign_in, server }: Settings): Generator<Problem> {
  for (const [index, { slack, email }] of people.entries()) {
    const first = people.find((other) => other.slack === slack && other.email);
    if (slack && email && first?.email !== email)
      yield { path: ['people', index, 'slack'], message: `is already the Slack id of ${first?.email}` };
  }
  if (sign_in && !server.public_url)
    yield {
      path: ['server', 'public_url'],
      message:
        'is required with sign_in, as the provider sends people back to it; give the address at which they reach the gateway',
    };
}

function* unsafeDefaults({ server, keys, sign_in, store, secret }: Settings): Generator<Problem> {
  if (isOpen({ keys, sign_in }) && !isLoopback(server.host))
    yield {
      path: ['server', 'host'],
      message:
        'with no keys anyone who can connect has every role, so only a loopback address such as 127.0.0.1 ' +
        'may be bound; add a key under "keys" (`sluice keys new`), or set SLUICE_KEY if there is no file',
    };
  if (!secret && !isFileStore(store))
    yield {
      path: ['secret'],
      message:
        'is required with Redis or PostgreSQL, and the same on every instance; make one with `openssl rand -hex 32`',
    };
}

function isLoopback(host: string): boolean {
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return host.toLowerCase() === 'localhost' || loopback.check(host, isIPv6(host) ? 'ipv6' : 'ipv4');
}
