import { validateHeaderName, validateHeaderValue } from 'node:http';
import { unescape as percentDecode } from 'node:querystring';
import { keysOf, type ProviderConfig } from '../src/config/sections/providers.ts';
import { digestOf } from '../src/protocol/digest.ts';
import type { Endpoint } from './dialect.ts';
import type { Preset } from './presets.ts';

/** People paste the whole address of an operation where its base is meant. */
const OPERATION = /\/(chat\/completions|responses|messages|embeddings)$/;

const UNFIT = 'holds a line break or another character that a header cannot carry';

/** On Vertex the model chooses the publisher. */
const PUBLISHER = /(?<=\/publishers)\/(google|anthropic)$/;

/** Fills a preset in, for one of the provider's keys. Throws for a provider that could never answer, so that the start stops. */
export function resolveEndpoint(
  name: string,
  written: ProviderConfig,
  preset: Preset,
  env: NodeJS.ProcessEnv,
  api_key = keysOf(written)[0]?.key,
): Endpoint {
  const awsRegion = preset.dialect === 'bedrock' ? env.AWS_REGION || env.AWS_DEFAULT_REGION : undefined;
  const config = {
    ...written,
    api_key,
    region: written.region || awsRegion || undefined,
  };
  const problem = missingField(config, preset) ?? unfitValue({ ...config, api_key: written.api_key });
  if (problem) throw new Error(`providers.${name}: ${problem}.`);

  const fill = (part: Preset['origin']) => (typeof part === 'function' ? part(config) : (part ?? ''));
  const url = new URL(config.base_url ?? fill(preset.origin));
  const path = url.pathname.replace(/\/+$/, '') || fill(preset.path);
  const named = Object.entries(config.headers).map(([header, value]) => [header.toLowerCase(), value]);
  const base_url = url.origin + path.replace(OPERATION, '');
  const headers: Endpoint['headers'] = { ...basicAuthorization(url), ...Object.fromEntries(named) };
  const key = api_key ?? bedrockToken(written, headers, env);
  const { profile, role_arn, external_id = '' } = written;
  // Bedrock has one address for all accounts. Elsewhere the address names the account that is signed in to.
  const account = profile || role_arn ? [role_arn ?? profile] : [];
  return {
    ...config,
    name,
    api_key: key,
    base_url: written.type === 'vertex' ? base_url.replace(PUBLISHER, '') : base_url,
    query: url.search.slice(1),
    headers,
    key_header: preset.keyHeader,
    issuer: digestOf([base_url, api_key, headers, ...account]).slice(0, 16),
    secrets: [
      key ?? '',
      external_id,
      ...keysOf(written).map((each) => each.key),
      ...Object.values(headers),
      ...secretsIn(url),
    ],
  };
}

/** As in AWS's SDKs it goes before the credential chain, but not before an account that the provider names. */
function bedrockToken(
  { type, profile, role_arn }: ProviderConfig,
  headers: Endpoint['headers'],
  env: NodeJS.ProcessEnv,
) {
  if (type !== 'bedrock' || profile || role_arn || headers.authorization) return undefined;
  const token = env.AWS_BEARER_TOKEN_BEDROCK?.trim() || undefined;
  if (token && !fitsHeader('authorization', token)) throw new Error(`AWS_BEARER_TOKEN_BEDROCK ${UNFIT}.`);
  return token;
}

function secretsIn({ searchParams }: URL): string[] {
  return [...searchParams].flatMap(([name, value]) => (/version/i.test(name) ? [] : value));
}

function missingField(config: ProviderConfig, { origin, path, needs }: Preset): string | undefined {
  if (config.base_url) return undefined;
  if (!origin) return `type ${config.type} needs base_url, such as https://HOST${path}`;
  const hasOwnAuthorization = Object.keys(config.headers).some((name) => /authorization|key/i.test(name));
  if (!needs || needs.some((field) => config[field] || (field === 'api_key' && hasOwnAuthorization))) {
    return undefined;
  }
  return `type ${config.type} needs ${needs.join(' or ')}${needs.includes('region') ? ', or AWS_REGION' : ''}`;
}

function unfitValue(config: ProviderConfig): string | undefined {
  const { headers, region, project } = config;
  if (region && !/^[a-z0-9-]+$/.test(region)) return 'region takes small letters, digits and dashes';
  if (project && !/^[\w.:-]+$/.test(project)) return "project takes a project's id or number";
  const unfitKey = keysOf(config).find(({ key }) => !fitsHeader('authorization', key));
  if (unfitKey) return `${unfitKey.label} ${UNFIT}`;
  const unfit = Object.entries(headers).find(([name, value]) => !fitsHeader(name, value));
  return unfit && `the header ${JSON.stringify(unfit[0])} holds a character that a header cannot carry`;
}

function fitsHeader(name: string, value: string): boolean {
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value);
    return true;
  } catch {
    return false;
  }
}

function basicAuthorization({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  const credentials = Buffer.from(`${percentDecode(username)}:${percentDecode(password)}`);
  return { authorization: `Basic ${credentials.toString('base64')}` };
}
