import { describe, expect, test } from 'vitest';
import { startUpstream } from '../../support/upstream.ts';
import * as anthropic from '../../support/upstreams/anthropic.ts';
import * as bedrock from '../../support/upstreams/bedrock.ts';
import * as gemini from '../../support/upstreams/gemini.ts';
import { errorsOf, MODELS, start } from './support.ts';

const claudeSays = (message) => anthropic.refusal(400, 'invalid_request_error', message);
const geminiSays = (message, details) => gemini.refusal(400, 'INVALID_ARGUMENT', message, details);
const bedrockSays = (message) => bedrock.refusal(400, 'ValidationException', message);
const inStream = (...frames) => ({ frames });

const geminiQuota = (quotaId) =>
  gemini.refusal(
    429,
    'RESOURCE_EXHAUSTED',
    'You exceeded your current quota; check your plan and billing details.',
    [{ violations: [{ quotaId }] }, { retryDelay: '2.5s' }],
  );

const spendCap = {
  type: 'rate_limit_error',
  message: 'Refused.',
  details: { error_code: 'enforced_spend_limit_reached' },
};
const started = bedrock.frame('messageStart', { role: 'assistant' });

const FAILURES = {
  anthropic: [
    ['no credit', 'quota_exhausted', claudeSays('Your credit balance is too low.')],
    ['a spend cap', 'quota_exhausted', { status: 429, body: { type: 'error', error: spendCap } }],
    ['a rate limit', 'rate_limited', anthropic.refusal(429, 'rate_limit_error', 'Too many tokens a minute.')],
    [
      'a long prompt',
      'context_length_exceeded',
      claudeSays('prompt is too long: 210000 tokens > 200000 maximum'),
    ],
    ['a bad key', 'unauthorized', anthropic.refusal(401, 'authentication_error', 'invalid x-api-key')],
    [
      'an overload inside a 200',
      'overloaded',
      inStream(anthropic.frame('error', { error: { type: 'overloaded_error' } })),
    ],
    [
      'a delta without its block',
      'invalid_response',
      inStream(anthropic.frame('content_block_delta', { index: 0 })),
    ],
  ],
  gemini: [
    ["a minute's quota", 'rate_limited', geminiQuota('GenerateRequestsPerMinutePerProjectPerModel')],
    ["a day's quota", 'quota_exhausted', geminiQuota('GenerateRequestsPerDayPerProjectPerModel')],
    ['a bad key', 'unauthorized', geminiSays('Refused.', [{ reason: 'API_KEY_INVALID' }])],
    [
      'a long prompt',
      'context_length_exceeded',
      geminiSays('The input token count (9) exceeds the maximum (8).'),
    ],
    ['a feature that the model lacks', 'unsupported', geminiSays('Logprobs is not enabled for this model')],
    [
      'an overload inside a 200',
      'overloaded',
      inStream(gemini.frame(gemini.refusal(503, 'UNAVAILABLE', 'Busy.').body)),
    ],
    [
      'a malformed call',
      'bad_generation',
      inStream(gemini.frame({ candidates: [{ finishReason: 'MALFORMED_FUNCTION_CALL' }] })),
    ],
  ],
  bedrock: [
    [
      'throttling',
      'rate_limited',
      bedrock.refusal(429, 'ThrottlingException', 'Too many tokens, please wait.'),
    ],
    [
      "a day's quota",
      'quota_exhausted',
      bedrock.refusal(429, 'ThrottlingException', 'Too many tokens per day.'),
    ],
    ['a long prompt', 'context_length_exceeded', bedrockSays('Input is too long for requested model.')],
    ['an unknown model', 'model_not_found', bedrockSays('The provided model identifier is invalid.')],
    [
      'throttling inside a 200',
      'rate_limited',
      inStream(started, bedrock.frame('throttlingException', { message: 'Wait.' })),
    ],
    [
      'a malformed call',
      'bad_generation',
      inStream(started, bedrock.frame('messageStop', { stopReason: 'malformed_tool_use' })),
    ],
    ['half a message', 'invalid_response', inStream(started.subarray(0, -3))],
    ['a wrong checksum', 'invalid_response', inStream(Buffer.from(started).fill(0, 20, 24))],
  ],
};

describe.for([
  ['anthropic', claudeSays],
  ['gemini', geminiSays],
  ['bedrock', bedrockSays],
])('%s', ([dialect, says]) => {
  async function startWithBackup() {
    const backup = await startUpstream('openai-chat');
    backup.always('From the backup.');
    const models = { both: { targets: [`main/${MODELS[dialect]}`, 'backup/m'] } };
    return start(dialect, { config: { providers: { backup: backup.provider }, models } });
  }

  test.for(FAILURES[dialect])('%s is %s, and the next target answers', async ([, kind, answer]) => {
    const { ask, stream, upstream } = await startWithBackup();
    upstream.reply(answer);

    const { response } = await stream({ model: 'both' });
    const next = await ask({ model: 'both' });

    expect(errorsOf(response)).toEqual([kind, null]);
    const coolsDown = kind === 'quota_exhausted' || kind === 'rate_limited';
    expect(next.gateway.attempts.map(({ provider }) => provider)).toEqual([coolsDown ? 'backup' : 'main']);
  });

  test("a 400 for broken input is the caller's, in the provider's words, and harms no target", async () => {
    const { ask, send, upstream } = await startWithBackup();
    upstream.reply(says('The image is damaged.'));

    const { status, body } = await send({ model: 'both' });

    expect([status, body.error.message]).toEqual([400, expect.stringContaining('The image is damaged.')]);
    expect((await ask({ model: 'both' })).gateway.attempts).toMatchObject([
      { provider: 'main', error: null },
    ]);
  });
});
