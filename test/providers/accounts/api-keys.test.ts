import { beforeEach, expect, test } from 'vitest';
import { start } from '../native/support.ts';
import { isolateCredentials } from './credential-sources.ts';

beforeEach(() => {
  isolateCredentials();
});

test.for([
  ['anthropic', undefined, 'x-api-key', 'upstream-key'],
  ['gemini', undefined, 'x-goog-api-key', 'upstream-key'],
  ['gemini', 'vertex', 'x-goog-api-key', 'upstream-key'],
  ['bedrock', undefined, 'authorization', 'Bearer upstream-key'],
])('%s (flavour: %s) gets its API key in %s', async ([dialect, flavour, header, value]) => {
  const { ask, upstream } = await start(dialect, { service: { flavour } });
  await ask();
  expect(upstream.requests[0].headers[header]).toBe(value);
});

test.for([
  ['gemini', 'vertex'],
  ['bedrock', undefined],
])('on %s, a configured authorization header takes the place of the chain', async ([dialect, flavour]) => {
  const provider = { api_key: undefined, headers: { Authorization: 'Bearer own-token' } };
  const { ask, upstream } = await start(dialect, { service: { flavour }, provider });
  await ask();
  expect(upstream.requests[0].headers.authorization).toBe('Bearer own-token');
});
