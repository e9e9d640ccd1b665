import type { JsonObject } from '../protocol/json.ts';
import type { Locate } from './problems.ts';

/** The usual variable of each preset that needs only a key. The first that is set counts. */
const API_KEYS = {
  openai: ['OPENAI_API_KEY'],
  anthropic: ['ANTHROPIC_API_KEY'],
  gemini: ['GEMINI_API_KEY', 'GOOGLE_API_KEY'],
  openrouter: ['OPENROUTER_API_KEY'],
  groq: ['GROQ_API_KEY'],
  deepseek: ['DEEPSEEK_API_KEY'],
  mistral: ['MISTRAL_API_KEY'],
  xai: ['XAI_API_KEY'],
};

const SOURCES: Record<string, string> = {
  secret: 'SLUICE_SECRET',
  keys: 'SLUICE_KEY',
  'providers.ollama': 'OLLAMA_HOST',
};

/** The configuration of a start without a file. Values are references, filled in like a file's. */
export function documentFromEnvironment(env: NodeJS.ProcessEnv): { document: JsonObject; locate: Locate } {
  const reference = (name: string) => (env[name]?.trim() ? `\${${name}}` : undefined);
  const providers: JsonObject = {};
  for (const [type, names] of Object.entries(API_KEYS)) {
    const api_key = names.map(reference).find(Boolean);
    if (api_key) providers[type] = { type, api_key };
  }
  if (reference('AWS_BEARER_TOKEN_BEDROCK') && (env.AWS_REGION || env.AWS_DEFAULT_REGION))
    providers.bedrock = { type: 'bedrock' };
  const ollama = env.OLLAMA_HOST?.trim();
  if (ollama) providers.ollama = { type: 'ollama', base_url: ollamaUrl(ollama) };
  const key = reference('SLUICE_KEY');
  const store = reference('SLUICE_STORE_URL') ? 'SLUICE_STORE_URL' : 'REDIS_URL';
  const document = {
    store: { url: reference(store) },
    secret: reference('SLUICE_SECRET'),
    providers: { ...providers, demo: { type: 'demo' } },
    toolsets: { demo: { type: 'demo' } },
    models: { demo: { targets: ['demo/demo'], toolsets: ['demo'] } },
    keys: key ? [{ name: 'default', key, roles: ['caller', 'reviewer', 'admin'] }] : [],
  };
  const locate: Locate = ([section, name]) =>
    section === 'store' ? store : (SOURCES[String(section)] ?? SOURCES[`${String(section)}.${String(name)}`]);
  return { document, locate };
}

// OLLAMA_HOST is also what Ollama binds, so it may lack a scheme, a host or a port, or be 0.0.0.0.
function ollamaUrl(host: string): string {
  const hasScheme = host.includes('://');
  const written = hasScheme ? host : `http://${host.replace(/^:(?=\d)/, '127.0.0.1:')}`;
  if (!URL.canParse(written)) return host;
  const url = new URL(written);
  if (!hasScheme && !/:\d+(\/|$)/.test(host)) url.port = '11434';
  if (url.hostname === '0.0.0.0') url.hostname = '127.0.0.1';
  url.pathname = url.pathname.replace(/(\/v1)?\/*$/, '/v1');
  return url.href;
}
