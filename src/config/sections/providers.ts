import { z } from 'zod';
import { duration } from '../../protocol/duration.ts';
import { capabilityOverrides } from './capabilities.ts';
import { entraSection } from './entra.ts';
import { flag, headers, httpUrl, identifier } from './values.ts';

export const DIALECTS = ['openai-responses', 'openai-chat', 'anthropic', 'gemini', 'bedrock'] as const;

const PRESETS = [
  'openai',
  'azure',
  'vertex',
  'openrouter',
  'groq',
  'deepseek',
  'mistral',
  'xai',
  'ollama',
  'vllm',
  'llamacpp',
  'lmstudio',
] as const;

const apiKey = z.string().trim();

export const providerSection = z.strictObject({
  type: z.enum([...DIALECTS, ...PRESETS, 'demo']).default('openai-chat'),
  base_url: httpUrl.optional(),
  api_key: z.union([apiKey, z.array(apiKey).min(1)]).optional(),
  headers: headers.default({}),
  models: z.array(z.string()).default([]),
  default_model: z.string().optional(),
  timeouts: z
    .strictObject({
      connect: duration.prefault('10s'),
      first_output: duration.prefault('5m'),
      idle: duration.prefault('5m'),
    })
    .prefault({}),
  /** False for a server or model that cannot stream. */
  stream: flag.default(true),
  /** Private networks from which images and files may be downloaded for this provider. */
  download_networks: z
    .array(z.union([z.cidrv4(), z.cidrv6()], { error: 'expected a network, such as 10.2.0.0/16' }))
    .default([]),
  /** The tenants that may name a file of the provider's account. By default all may. */
  file_tenants: z.array(identifier).optional(),
  /** Bedrock and Vertex. */
  region: z.string().optional(),
  /** Vertex. */
  project: z.string().optional(),
  credentials_file: z.string().min(1).optional(),
  /** Bedrock. With both, the profile assumes the role. */
  profile: z.string().min(1).optional(),
  role_arn: z
    .string()
    .regex(
      /^arn:[\w-]+:iam::\d{12}:role\/\S+$/,
      'expected a role, such as arn:aws:iam::123456789012:role/NAME',
    )
    .optional(),
  external_id: z.string().min(1).optional(),
  /** Azure. */
  entra: entraSection.optional(),
  /** Whether the provider may keep or train on prompts. Unless told, it is assumed that it may. */
  data_collection: z.enum(['allow', 'deny']).default('allow'),
  quantization: z.string().optional(),
  /** By model name; `*` matches any run of characters. */
  capabilities: z.record(z.string(), capabilityOverrides).default({}),
  /** By model name as above: the vendor's own request fields, which no caller can override. */
  options: z.record(z.string(), z.record(z.string(), z.unknown())).default({}),
});

export type ProviderConfig = z.output<typeof providerSection>;

/** The different keys that are set, each with its place in the file. A variable may be empty or repeat another. */
export function keysOf({ api_key }: ProviderConfig): { key: string; label: string }[] {
  if (!Array.isArray(api_key)) return api_key ? [{ key: api_key, label: 'api_key' }] : [];
  return api_key.flatMap((key, at) =>
    key && api_key.indexOf(key) === at ? { key, label: `api_key[${at}]` } : [],
  );
}
