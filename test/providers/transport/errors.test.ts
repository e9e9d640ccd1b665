import { expect, test } from 'vitest';
import { classifyError } from '../../../providers/errors/classify.ts';
import { startResponses, streamOf } from '../openai-responses/support.ts';
import { startRecorder } from './support.ts';

const secrets = { api_key: 'sk-first/secret', headers: { 'x-token': 'second-secret' } };
const echoOf = ({ headers }) =>
  `Bad: ${headers.authorization} ${encodeURIComponent(headers.authorization)} ${headers['x-token']}`;

test.for([
  ['a JSON error', (request) => ({ status: 401, body: { error: { message: echoOf(request) } } })],
  ['plain text', (request) => ({ status: 500, body: echoOf(request) })],
  [
    'the param of a refusal',
    (request) => ({ status: 400, body: { error: { message: 'No.', param: echoOf(request) } } }),
  ],
  ['an error inside a stream', (request) => streamOf({ type: 'error', error: { message: echoOf(request) } })],
])('credentials that a provider echoes in %s reach neither the caller nor the log', async ([, answer]) => {
  const { upstream, gateway, create } = await startResponses(secrets, { server: { log_level: 'debug' } });
  upstream.reply(answer);
  const { body } = await create();
  expect(JSON.stringify(body)).toContain('[redacted]');
  expect(JSON.stringify([body, gateway.logs])).not.toMatch(/first.{1,3}secret|second-secret/);
});

test('a redirect is not followed, so the key goes nowhere else', async () => {
  const elsewhere = await startRecorder((response) => response.end());
  const { upstream, create } = await startResponses();
  upstream.reply({ status: 307, headers: { location: `${elsewhere.url}/v2?token=abc` } });
  const { body } = await create();
  expect(body.error.message).toContain(`redirects to ${elsewhere.url}/v2. `);
  expect(elsewhere.requests).toEqual([]);
});

const page = {
  body: '<html><title>Bad Gateway</title><body>…</body></html>',
  headers: { 'content-type': 'text/html' },
};

test.for([
  ['a web page', page, 'check base_url'],
  ["a proxy's error page", { ...page, status: 502 }, 'HTTP 502): Bad Gateway.'],
  ['JSON of another kind', { body: { choices: [] } }, 'not a response'],
  ['an empty stream', { frames: [] }, 'unfinished'],
  ['control characters', { status: 500, body: 'a\u001b[2J\r\nb' }, 'a [2J b'],
])('%s in place of an answer gives an error that says so', async ([, answer, cause]) => {
  const { upstream, create } = await startResponses();
  upstream.reply(answer);
  const { status, body } = await create();
  expect(status).toBe(502);
  expect(body.error.message).toContain(cause);
});

test("a provider's Retry-After reaches the caller", async () => {
  const { upstream, create } = await startResponses();
  upstream.reply({ status: 429, headers: { 'retry-after': '20' } });
  const { status, headers } = await create();
  expect([status, headers['retry-after']]).toEqual([429, '20']);
});

test.for([
  [{ 'retry-after-ms': '250', 'retry-after': '1' }, '', 250],
  [{ 'retry-after': 'Mon, 05 Jan 2026 10:00:30 GMT', date: 'Mon, 05 Jan 2026 10:00:00 GMT' }, '', 30_000],
  [
    {
      'x-ratelimit-remaining-tokens': '0',
      'x-ratelimit-reset-tokens': '1m2s',
      'x-ratelimit-reset-requests': '9h',
    },
    '',
    62_000,
  ],
  [{}, 'Please try again in 1.5s.', 1500],
  [{}, [{ error: { details: [{ retryDelay: '2.5s' }] } }], 2500],
  [{ 'retry-after': 'soon' }, '', undefined],
])('a wait is read from %j %j', ([headers, body, wait]) => {
  expect(classifyError({ status: 429, headers, body }).details.retryAfterMs).toBe(wait);
});

test.for([
  [400, 'Your credit balance is too low.', 'quota_exhausted'],
  [429, 'Spend limit per minute reached. Retry in 3s.', 'rate_limited'],
  [400, 'prompt is too long: 300000 tokens', 'context_length_exceeded'],
  [400, 'API key not valid.', 'unauthorized'],
  [400, 'messages.0: field required', 'invalid_request'],
  [529, 'Busy.', 'overloaded'],
  [400, 'Range of input length should be [1, 129024]', 'context_length_exceeded'],
  [400, 'Prompt exceeds max length', 'context_length_exceeded'],
  [400, 'prompt token count of 9000 exceeds the limit of 8000', 'context_length_exceeded'],
  [400, 'The input token count is 9000 but model only supports up to 8000.', 'context_length_exceeded'],
  [400, 'Input length 9000 exceeds the maximum allowed input length.', 'context_length_exceeded'],
  [422, '`inputs` tokens + `max_new_tokens` must be <= 4096.', 'context_length_exceeded'],
  [422, [{ msg: 'Field required', input: 'maximum context length' }], 'invalid_request'],
  [402, 'Prompt tokens limit exceeded: 9000 > 8000.', 'quota_exhausted'],
  [403, 'Content violates usage guidelines.', 'content_filter'],
  [403, 'Content blocked by guardrail', 'content_filter'],
  [400, 'Violated guardrail policy', 'content_filter'],
  [446, 'The guardrail checks failed.', 'content_filter'],
  [400, 'The input may contain sensitive information.', 'content_filter'],
  [400, '输入可能包含敏感内容', 'content_filter'],
  [451, 'Blocked.', 'content_filter', 'censorship_blocked'],
  [400, 'Invalid prompt.', 'content_filter', 'invalid_prompt'],
  [400, 'Invalid Responses API request', 'invalid_request', 'invalid_prompt'],
  [400, 'The guardrail identifier does not exist.', 'invalid_request'],
  [400, 'This organization has been disabled under our usage policy.', 'unauthorized'],
  [403, 'Your resource has been temporarily blocked under our content policy.', 'unauthorized'],
])('%i %j means %s', ([status, message, kind, code]) => {
  expect(classifyError({ status, headers: {}, body: { error: { message, code } } }).kind).toBe(kind);
});
