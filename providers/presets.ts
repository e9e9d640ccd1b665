import type { DIALECTS, ProviderConfig } from '../src/config/sections/providers.ts';

export type DialectName = (typeof DIALECTS)[number] | 'vertex';
export type RemoteType = Exclude<ProviderConfig['type'], 'demo'>;

export interface Preset {
  dialect: DialectName;
  /** The vendor's own address. Without one, `base_url` is required. */
  origin?: string | ((config: ProviderConfig) => string);
  /** What follows the origin; it also completes a `base_url` that has no path. */
  path: string | ((config: ProviderConfig) => string);
  keyHeader?: string;
  /** At least one of these must be set, unless `base_url` points elsewhere. */
  needs?: readonly ('api_key' | 'region' | 'project')[];
}

const needs = ['api_key'] as const;

export const presets: Record<RemoteType, Preset> = {
  'openai-responses': { dialect: 'openai-responses', path: '/v1' },
  'openai-chat': { dialect: 'openai-chat', path: '/v1' },
  anthropic: { dialect: 'anthropic', origin: 'https://api.anthropic.com', path: '/v1', needs },
  gemini: { dialect: 'gemini', origin: 'https://generativelanguage.googleapis.com', path: '/v1beta', needs },
  bedrock: { dialect: 'bedrock', origin: bedrockOrigin, path: '', needs: ['region'] },
  openai: { dialect: 'openai-responses', origin: 'https://api.openai.com', path: '/v1', needs },
  azure: { dialect: 'openai-responses', path: '/openai/v1', keyHeader: 'api-key' },
  vertex: { dialect: 'vertex', origin: vertexOrigin, path: vertexPath, needs: ['project', 'api_key'] },
  openrouter: { dialect: 'openai-chat', origin: 'https://openrouter.ai', path: '/api/v1', needs },
  groq: { dialect: 'openai-chat', origin: 'https://api.groq.com', path: '/openai/v1', needs },
  deepseek: { dialect: 'openai-chat', origin: 'https://api.deepseek.com', path: '', needs },
  mistral: { dialect: 'openai-chat', origin: 'https://api.mistral.ai', path: '/v1', needs },
  xai: { dialect: 'openai-chat', origin: 'https://api.x.ai', path: '/v1', needs },
  ollama: { dialect: 'openai-chat', origin: 'http://127.0.0.1:11434', path: '/v1' },
  vllm: { dialect: 'openai-chat', origin: 'http://127.0.0.1:8000', path: '/v1' },
  // No origin, as its usual port is the gateway's own.
  llamacpp: { dialect: 'openai-chat', path: '/v1' },
  lmstudio: { dialect: 'openai-chat', origin: 'http://127.0.0.1:1234', path: '/v1' },
};

function bedrockOrigin({ region }: ProviderConfig): string {
  return `https://bedrock-runtime.${region}.amazonaws.com${region?.startsWith('cn-') ? '.cn' : ''}`;
}

function vertexOrigin({ region = 'global' }: ProviderConfig): string {
  if (region === 'us' || region === 'eu') return `https://aiplatform.${region}.rep.googleapis.com`;
  return `https://${region === 'global' ? '' : `${region}-`}aiplatform.googleapis.com`;
}

/** An API key needs no project: Google calls that express mode. */
function vertexPath({ project, region = 'global' }: ProviderConfig): string {
  return `/v1${project ? `/projects/${project}/locations/${region}` : ''}/publishers/google`;
}
