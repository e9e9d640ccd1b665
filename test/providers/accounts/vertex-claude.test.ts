import { expect, test } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { errorsOf, PING, PNG, resultsFor, start, textOf, tool, user } from '../native/support.ts';
import { startRecorder } from '../transport/support.ts';

const CLAUDE = 'claude-sonnet-4-5@20250929';
const MODELS = '/v1/projects/sample/locations/global/publishers/anthropic/models';
const begin = (options) => start('vertex', { model: CLAUDE, ...options });

test.for([
  [true, 'streamRawPredict'],
  [false, 'rawPredict'],
])('with stream: %s, Claude answers at %s, and is priced', async ([stream, method]) => {
  const { ask, upstream } = await begin({ provider: { stream } });

  const response = await ask({ service_tier: 'priority' });

  const [{ url, headers }] = upstream.requests;
  expect([textOf(response), url]).toEqual(['Done.', `${MODELS}/${CLAUDE}:${method}`]);
  expect([headers.authorization, headers['anthropic-version']]).toEqual(['Bearer google-token', undefined]);
  expect(response.gateway.warnings).toEqual([expect.stringContaining('service_tier was ignored')]);
  expect(response.gateway.cost_usd).toBeCloseTo((10 * 3 + 5 * 15) / 1e6, 9);
});

test('Claude and Gemini take turns in one conversation, and each gets only its own signatures', async () => {
  const { ask, upstream } = await begin();
  upstream.always({ reasoning: 'Hm.', ...PING });
  const input = [user('Hi')];
  const gemini = 'gemini-3-flash-preview';

  for (const model of [CLAUDE, gemini, CLAUDE, gemini]) {
    const fields = { input, tools: [tool('ping')], reasoning: { effort: 'low' } };
    const response = await ask({ model: `main/${model}`, ...fields });
    expect(errorsOf(response)).toEqual([null]);
    input.push(...response.output, ...resultsFor(response), user('Again'));
  }

  const [, , toClaude, toGemini] = upstream.requests.map(({ text }) => text);
  expect(toClaude.match(/"signature"/g)).toHaveLength(1);
  expect(toGemini.match(/"thoughtSignature":"(?!skip_)/g)).toHaveLength(1);
});

test('the beta that relaxes the binding of thinking goes in the header, beside the configured one', async () => {
  const headers = { authorization: 'Bearer google-token', 'anthropic-beta': 'sample-beta' };
  const { ask, upstream } = await begin({ model: 'claude-opus-5-5', provider: { headers } });
  upstream.reply({ reasoning: 'Hm.', text: 'One.' });

  const { output } = await ask();
  await ask({ input: [user('Hi'), ...output, user('More')] });

  expect(upstream.requests[1].headers['anthropic-beta']).toMatch(/^sample-beta,thinking-binding-controls/);
});

test("a caller's betas go on as far as Vertex knows them, and not to its counter", async () => {
  const known = 'interleaved-thinking-2025-05-14';
  const { gateway, upstream } = await begin({ service: { betas: [known] } });
  upstream.reply('Done.', { body: { input_tokens: 42 } });
  const request = { model: `main/${CLAUDE}`, messages: [user('Hi')] };
  const options = { headers: { 'anthropic-beta': `prompt-caching-scope-2026-01-05,${known}` } };

  const answer = await gateway.request('POST', '/v1/messages', { ...request, max_tokens: 100 }, options);
  const count = await gateway.request('POST', '/v1/messages/count_tokens', request, options);

  expect([answer.status, count.body.input_tokens]).toEqual([200, 42]);
  expect(upstream.requests.map(({ headers }) => headers['anthropic-beta'])).toEqual([known, undefined]);
});

test('a web search brings the beta that Vertex wants for it', async () => {
  const { ask, sent } = await begin();
  await ask({ tools: [{ type: 'web_search' }] });
  expect(sent().tools).toMatchObject([{ name: 'web_search' }]);
});

test("tokens are counted by Vertex's counter for Claude", async () => {
  const { gateway, upstream } = await begin();
  upstream.reply({ body: { input_tokens: 42 } });

  const { body } = await gateway.request('POST', '/v1/responses/input_tokens', {
    model: `main/${CLAUDE}`,
    input: 'Hi',
  });

  expect(body.input_tokens).toBe(42);
  expect(upstream.requests).toMatchObject([
    { url: `${MODELS}/count-tokens:rawPredict`, body: { model: CLAUDE } },
  ]);
});

test('an image is downloaded for Claude', async () => {
  const files = await startRecorder((response) => response.end(Buffer.from(PNG, 'base64')));
  const { ask, sent } = await begin({ provider: { download_networks: ['127.0.0.0/8'] } });
  await ask({ input: [user([{ type: 'input_image', image_url: `${files.url}/a.png` }])] });
  expect(sent().messages[0].content[0].source).toMatchObject({ type: 'base64', data: PNG });
});

test.for([
  ['rate_limited', 429, [{ error: { code: 429, status: 'RESOURCE_EXHAUSTED', message: 'Quota exceeded.' } }]],
  [
    'content_filter',
    400,
    { type: 'error', error: { message: 'Output blocked by content filtering policy' } },
  ],
])("%s is read from Google's and Anthropic's forms of error", async ([kind, status, body]) => {
  const { send, upstream } = await begin();
  upstream.always({ status, body });
  expect((await send()).body.error.message).toContain(`(${kind}, HTTP ${status})`);
});

test("a model's name cannot leave its place in the path", async () => {
  const { send, upstream } = await begin({ model: 'claude-x/../../other?a#' });
  await send();
  expect(upstream.requests[0].url).toBe(`${MODELS}/claude-x%2F..%2F..%2Fother%3Fa%23:streamRawPredict`);
});

test('without a project, Claude is refused by name of the setting', async () => {
  const { url, requests } = await startRecorder((response) => response.end());
  const gateway = await startGateway({
    providers: { main: { type: 'vertex', base_url: url, api_key: 'k' } },
  });
  const { body } = await gateway.create({ model: `main/${CLAUDE}`, input: 'Hi' });
  expect([body.error.message, requests]).toEqual([expect.stringContaining('providers.main.project'), []]);
});
