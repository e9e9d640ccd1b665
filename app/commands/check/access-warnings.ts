import type { Config } from '../../../src/config/schema.ts';
import { tenantsOf } from '../../../src/config/sections/keys.ts';
import { suggestOrList } from '../../../src/config/suggest.ts';

/** These have no account in which files could be stored. */
const LOCAL_PROVIDERS = ['demo', 'ollama', 'vllm', 'llamacpp', 'lmstudio'];

/** What is allowed, and probably not meant, in who may use what. */
export const accessWarnings = (config: Config): string[] => [
  ...tenantWarnings(config),
  ...peopleWarnings(config),
  ...audienceWarnings(config),
  ...issuerWarnings(config),
];

function* tenantWarnings({ keys, toolsets, providers, people }: Config): Generator<string> {
  const known = tenantsOf({ keys, people });
  const lists = [
    ...Object.entries(toolsets).map(([name, { tenants }]) => ({
      path: `toolsets.${name}.tenants`,
      tenants,
      ifUnset: 'every tenant may use the toolset',
    })),
    ...Object.entries(providers).map(([name, { type, file_tenants }]) => ({
      path: `providers.${name}.file_tenants`,
      tenants: file_tenants,
      ifUnset: !LOCAL_PROVIDERS.includes(type) && "every tenant may name the files in the provider's account",
    })),
    ...people.map(({ tenants }, index) => ({ path: `people[${index}].tenants`, tenants, ifUnset: false })),
  ];
  for (const { path, tenants, ifUnset } of lists) {
    if (!tenants && ifUnset && known.length > 1) yield `${path} is not set, so ${ifUnset}`;
    for (const tenant of tenants ?? [])
      if (tenant !== '*' && !known.includes(tenant))
        yield `${path}: no key has the tenant "${tenant}"${suggestOrList(tenant, known)}`;
  }
}

function* peopleWarnings({ people, sign_in, slack }: Config): Generator<string> {
  if (sign_in && people.length === 0) yield 'sign_in: nobody can sign in, as "people" is empty';
  for (const [index, entry] of people.entries()) {
    const isSame = (key: 'email' | 'slack') =>
      people.filter((other) => entry[key] && other[key] === entry[key]);
    const hasSlackId = entry.slack !== undefined || isSame('email').some((other) => other.slack);
    const hasAddress = entry.email !== undefined || isSame('slack').some((other) => other.email);
    const maySignIn = sign_in && (entry.email ?? entry.group);
    if (!maySignIn && !(slack && hasSlackId))
      yield `people[${index}]: nobody can use it without "${entry.slack ? 'slack' : 'sign_in'}"`;
    else if (sign_in && entry.slack && !hasAddress)
      yield `people[${index}]: without an email, its person could vote in Slack and again by signing in`;
  }
}

function* audienceWarnings({ keys, people, webhooks, slack }: Config): Generator<string> {
  const known = [...new Set([...keys, ...people].flatMap(({ groups = [] }) => groups))];
  const lists = [
    ...Object.entries(webhooks).map(
      ([name, each]) => [`webhooks.${name}.reviewers`, each.reviewers] as const,
    ),
    ['slack.channels', Object.keys(slack?.channels ?? {})] as const,
  ];
  for (const [path, groups = []] of lists)
    for (const group of groups.filter((each) => each !== '*' && !known.includes(each)))
      yield `${path}: no key or person is in the group "${group}"${suggestOrList(group, known)}`;
}

function* issuerWarnings({ toolsets }: Config): Generator<string> {
  for (const [name, toolset] of Object.entries(toolsets))
    if (toolset.type === 'mcp' && toolset.oauth && !toolset.oauth.issuer)
      yield `toolsets.${name}.oauth.issuer is not set, so the client secret goes to whichever provider the server names`;
}
