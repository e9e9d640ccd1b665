import { z } from 'zod';
import { duration } from '../../protocol/duration.ts';
import { capabilityOverrides } from './capabilities.ts';
import { flag, headers, httpUrl } from './values.ts';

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

export const providerSection = z.strictObject({
  type: z.enum([...DIALECTS, ...PRESETS, 'demo']).default('openai-chat'),
  base_url: httpUrl.optional(),
  api_key: z.string().trim().optional(),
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
  /** Bedrock and Vertex. */
  region: z.string().optional(),
  /** Vertex. */
  project: z.string().optional(),
  /** Whether the provider may keep or train on prompts. Unless told, it is assumed that it may. */
  data_collection: z.enum(['allow', 'deny']).default('allow'),
  quantization: z.string().optional(),
  /** By model name; `*` matches any run of characters. */
  capabilities: z.record(z.string(), capabilityOverrides).default({}),
  /** By model name as above: the vendor's own request fields, which no caller can override. */
  options: z.record(z.string(), z.record(z.string(), z.unknown())).default({}),
});

export type ProviderConfig = z.output<typeof providerSection>;
