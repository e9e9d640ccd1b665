import type { Settings } from './check-values.ts';
import type { Problem } from './problems.ts';
import { keysOf, type ProviderConfig } from './sections/providers.ts';
import { didYouMean } from './suggest.ts';

/** The settings that choose an account, and the types that read each. */
const ACCOUNT_SETTINGS = {
  profile: ['bedrock'],
  role_arn: ['bedrock'],
  credentials_file: ['vertex'],
  entra: ['azure', 'openai-responses', 'openai-chat', 'anthropic'],
} satisfies Partial<Record<keyof ProviderConfig, ProviderConfig['type'][]>>;

/** An option in their place would lose what the caller sent, or have the answer misread or mispriced. */
const GATEWAYS_FIELDS = [
  'model',
  'stream',
  'messages',
  'input',
  'contents',
  'system',
  'instructions',
  'systemInstruction',
  'tools',
  'toolConfig',
];

/** A misspelt field need not be refused by Bedrock, and a guardrail would then be off unnoticed. */
const CONVERSE_FIELDS = [
  'guardrailConfig',
  'inferenceConfig',
  'performanceConfig',
  'outputConfig',
  'requestMetadata',
  'promptVariables',
  'serviceTier',
  'additionalModelRequestFields',
  'additionalModelResponseFieldPaths',
];

/** Settings of a provider that would otherwise be passed over in silence. */
export function* providerFaults({ providers, models }: Settings): Generator<Problem> {
  const targets = Object.values(models).flatMap((alias) => alias.targets.map(({ model }) => model));
  for (const [name, provider] of Object.entries(providers)) {
    const targeted = targets.filter((id) => id.startsWith(`${name}/`)).map((id) => id.slice(name.length + 1));
    const named = [...provider.models, provider.default_model ?? [], targeted].flat();
    for (const { path, message } of [...accountFaults(provider), ...optionFaults(provider, named)])
      yield { path: ['providers', name, ...path], message };
  }
}

function* accountFaults(provider: ProviderConfig): Generator<Problem> {
  const hasHeader =
    Object.keys(provider.headers).some((name) => /^(authorization|x-goog-api-key)$/i.test(name)) ||
    // A password in the address becomes one.
    /^\w+:\/\/[^/?#]*@/.test(provider.base_url ?? '');
  for (const [setting, types] of Object.entries<string[]>(ACCOUNT_SETTINGS)) {
    if (!Reflect.get(provider, setting)) continue;
    if (!types.includes(provider.type))
      yield { path: [setting], message: `is only for a provider of type ${types.join(' or ')}` };
    else if (keysOf(provider).length > 0 || hasHeader)
      yield {
        path: [setting],
        message: 'cannot go with api_key or an authorization header; keep one of them',
      };
  }
  if (provider.external_id && !provider.role_arn) yield { path: ['external_id'], message: 'needs role_arn' };
  if (provider.entra && !provider.base_url)
    yield { path: ['entra'], message: 'needs base_url, the address of the Azure resource' };
}

function* optionFaults({ type, options }: ProviderConfig, named: string[]): Generator<Problem> {
  for (const [pattern, fields] of Object.entries(options)) {
    const path = ['options', pattern];
    if (!pattern.includes('*') && !named.includes(pattern)) {
      const mend = didYouMean(pattern, named) || '; put options under "*", a pattern, or a name in "models"';
      yield { path, message: `is no model that this provider lists or an alias targets${mend}` };
    }
    for (const field of Object.keys(fields)) {
      const slip =
        type === 'bedrock' && !CONVERSE_FIELDS.includes(field) && didYouMean(field, CONVERSE_FIELDS);
      if (GATEWAYS_FIELDS.includes(field))
        yield { path: [...path, field], message: 'is set by the gateway for each request' };
      else if (slip) yield { path: [...path, field], message: `unknown to Bedrock${slip}` };
    }
  }
}
