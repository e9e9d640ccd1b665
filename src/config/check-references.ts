import { BlockList, isIPv6 } from 'node:net';
import { providerFaults } from './check-providers.ts';
import type { Settings } from './check-values.ts';
import { webhookFaults } from './check-webhooks.ts';
import { keyDigest } from './new-key.ts';
import { type Path, type Problem, shown } from './problems.ts';
import { isOpen } from './sections/keys.ts';
import { isFileStore } from './sections/store.ts';
import { suggestOrList } from './suggest.ts';

/** What is wrong between settings that are each fine alone. */
export function checkReferences(settings: Settings): Problem[] {
  return [
    ...providerFaults(settings),
    ...unknownToolsets(settings),
    ...foreignToolsets(settings),
    ...repeatedKeys(settings),
    ...peopleFaults(settings),
    ...unsafeDefaults(settings),
    ...webhookFaults(settings),
  ];
}

function* unknownToolsets({ models, keys, toolsets, mcp }: Settings): Generator<Problem> {
  const known = Object.keys(toolsets);
  const users: (readonly [Path, readonly string[]])[] = [
    ...Object.entries(models).map(([name, alias]) => [['models', name, 'toolsets'], alias.toolsets] as const),
    ...keys.map((key, index) => [['keys', index, 'toolsets'], key.toolsets] as const),
    ...Object.entries(toolsets).map(
      ([name, toolset]) =>
        [['toolsets', name, 'toolsets'], toolset.type === 'agent' ? toolset.toolsets : []] as const,
    ),
    [['mcp', 'serve'], mcp.serve],
  ];
  for (const [path, names] of users)
    for (const [index, name] of names.entries()) {
      if (known.includes(name)) continue;
      const mend = suggestOrList(name, known) || '; define it under "toolsets"';
      yield { path: [...path, index], message: `no toolset is named "${shown(name)}"${mend}` };
    }
}

function* foreignToolsets({ keys, toolsets }: Settings): Generator<Problem> {
  for (const [index, key] of keys.entries())
    for (const [place, name] of key.toolsets.entries())
      if (toolsets[name]?.tenants?.includes(key.tenant) === false)
        yield {
          path: ['keys', index, 'toolsets', place],
          message: `the toolset "${name}" does not list this key's tenant, "${key.tenant}", under "tenants"`,
        };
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
