import { expect, test } from 'vitest';
import { resolveEndpoint } from '../../../providers/endpoint.ts';
import { presets } from '../../../providers/presets.ts';
import { startGateway } from '../../support/gateway.ts';
import { configOf, startRecorder } from './support.ts';

const bearer = { authorization: 'Bearer the-key' };
const google = { 'x-goog-api-key': 'the-key' };
const generate = '/models/m:streamGenerateContent?alt=sse';

/** The default origin if there is one, the path of a call, and the header that carries the key. */
const EXPECTED = {
  'openai-responses': [null, '/v1/responses', bearer],
  'openai-chat': [null, '/v1/chat/completions', bearer],
  anthropic: ['https://api.anthropic.com', '/v1/messages', { 'x-api-key': 'the-key' }],
  gemini: ['https://generativelanguage.googleapis.com', `/v1beta${generate}`, google],
  bedrock: ['https://bedrock-runtime.us-east1.amazonaws.com', '/model/m/converse-stream', bearer],
  openai: ['https://api.openai.com', '/v1/responses', bearer],
  azure: [null, '/openai/v1/responses', { 'api-key': 'the-key' }],
  vertex: [
    'https://us-east1-aiplatform.googleapis.com',
    `/v1/projects/p/locations/us-east1/publishers/google${generate}`,
    google,
  ],
  openrouter: ['https://openrouter.ai', '/api/v1/chat/completions', bearer],
  groq: ['https://api.groq.com', '/openai/v1/chat/completions', bearer],
  deepseek: ['https://api.deepseek.com', '/chat/completions', bearer],
  mistral: ['https://api.mistral.ai', '/v1/chat/completions', bearer],
  xai: ['https://api.x.ai', '/v1/chat/completions', bearer],
  ollama: ['http://127.0.0.1:11434', '/v1/chat/completions', bearer],
  vllm: ['http://127.0.0.1:8000', '/v1/chat/completions', bearer],
  llamacpp: [null, '/v1/chat/completions', bearer],
  lmstudio: ['http://127.0.0.1:1234', '/v1/chat/completions', bearer],
};
const settings = { api_key: 'the-key', region: 'us-east1', project: 'p' };

// Default addresses are only worked out, never called.
const endpointOf = (provider, env = {}) =>
  resolveEndpoint('main', configOf(provider).providers.main, presets[provider.type], env);

async function requestOf(provider, address = (url) => url) {
  const recorder = await startRecorder((response) => response.writeHead(400).end());
  const gateway = await startGateway({
    providers: { main: { ...provider, base_url: address(recorder.url) } },
  });
  await gateway.create({ model: 'main/m', input: 'Hi' }, { key: 'callers-key' });
  return recorder.requests[0];
}

test.for(Object.keys(presets))('%s has its address, path and key header', async (type) => {
  const [origin, path, proof] = EXPECTED[type];
  if (origin) expect(new URL(endpointOf({ type, ...settings }).base_url).origin).toBe(origin);
  else expect(() => endpointOf({ type, ...settings })).toThrow('base_url');

  const { url, headers } = await requestOf({ type, ...settings });
  expect(url).toBe(path);
  expect(Object.fromEntries(Object.entries(headers).filter(([, value]) => value.includes('-key')))).toEqual(
    proof,
  );
});

test('a pasted operation, a query, a password and headers in the configuration all work', async () => {
  const { url, headers } = await requestOf(
    { type: 'azure', headers: { 'X-Team': 'red' } },
    (origin) => `${origin.replace('//', '//ann:p%40ss@')}/openai/responses?api-version=preview`,
  );
  expect(url).toBe('/openai/responses?api-version=preview');
  expect(headers).toMatchObject({ 'x-team': 'red', authorization: `Basic ${btoa('ann:p@ss')}` });
});

test('regions choose the host', () => {
  const urlOf = (provider, env) => endpointOf(provider, env).base_url;
  expect(urlOf({ type: 'bedrock' }, { AWS_REGION: 'cn-north-1' })).toBe(
    'https://bedrock-runtime.cn-north-1.amazonaws.com.cn',
  );
  expect(urlOf({ type: 'vertex', project: 'p' })).toBe(
    'https://aiplatform.googleapis.com/v1/projects/p/locations/global/publishers',
  );
  expect(urlOf({ type: 'vertex', api_key: 'k' })).toBe('https://aiplatform.googleapis.com/v1/publishers');
});

test.for([
  [{ type: 'openai' }, 'type openai needs api_key'],
  [{ type: 'bedrock' }, 'needs region, or AWS_REGION'],
  [{ type: 'vertex' }, 'needs project or api_key'],
  [{ type: 'bedrock', region: 'a.example/' }, 'region takes'],
  [{ type: 'openai', api_key: 'two\nlines' }, 'api_key holds a line break'],
])('a provider that could never answer is refused at the start: %j', ([provider, cause]) => {
  expect(() => endpointOf(provider)).toThrow(cause);
});
