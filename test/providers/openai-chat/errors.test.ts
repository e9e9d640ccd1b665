import { expect, test } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { textOf } from '../translation/support/items.ts';
import { startProvider, startTarget } from '../translation/support/targets.ts';
import { chunk, DONE, frame, streamOf } from './chunks.ts';

const failure = (status, message, code) => ({ status, body: { error: { message, code } } });

test.each([
  ["Groq's malformed call", failure(400, 'Failed to call a function.', 'tool_use_failed'), 'bad_generation'],
  ["Groq's token limit", failure(413, 'Request too large on tokens per minute (TPM).'), 'rate_limited'],
  ["Groq's flex tier", failure(498, 'Flex tier capacity exceeded.'), 'overloaded'],
  ["OpenRouter's moderation", failure(403, 'Your input was flagged.', 403), 'content_filter'],
  [
    "OpenRouter's lack of a fitting host",
    failure(404, 'No endpoints found that support tool use.'),
    'unsupported',
  ],
  ["OpenRouter's empty account", failure(402, 'Insufficient credits.', 402), 'quota_exhausted'],
  [
    "OpenRouter's error inside a 200",
    { body: { error: { code: 429, message: 'Rate limited upstream.' } } },
    'rate_limited',
  ],
  ["llama.cpp's template", failure(500, 'Jinja Exception: roles must alternate'), 'unsupported'],
  [
    "vLLM's missing parser",
    failure(400, '"auto" tool choice requires --enable-auto-tool-choice'),
    'unsupported',
  ],
  [
    "vLLM's flat overflow",
    {
      status: 400,
      body: { object: 'error', message: "This model's maximum context length is 4096 tokens." },
    },
    'context_length_exceeded',
  ],
  ['an effort that the server lacks', failure(400, "reasoning_effort: Input should be 'low'"), 'unsupported'],
  ["DeepSeek's lack of capacity", streamOf([], 'insufficient_system_resource'), 'overloaded'],
  ['the finish reason "error"', streamOf([], 'error'), 'server_error'],
  [
    'an error chunk',
    { frames: [chunk({ role: 'assistant' }), frame({ error: { code: 502, message: 'Down.' } })] },
    'server_error',
  ],
  ['a stream of nothing but [DONE]', { frames: [DONE] }, 'invalid_response'],
  ['an event that is not JSON', { frames: ['data: <html>\n\n'] }, 'invalid_response'],
  ['a body that is no completion', { body: { hello: 'world' } }, 'invalid_response'],
])('%s moves on to the next target', async (_, answer, kind) => {
  const [first, second] = await Promise.all([startProvider('openai-chat'), startProvider('openai-chat')]);
  first.reply(answer);
  second.reply('Here.');
  const gateway = await startGateway({
    providers: { first: first.provider, second: second.provider },
    routing: { fallback_on_content_filter: true },
  });

  const { response } = await gateway.stream('/v1/responses', {
    models: ['first/m', 'second/m'],
    input: 'Hi',
  });

  expect(response.gateway.attempts.map(({ error }) => error)).toEqual([kind, null]);
  expect(textOf(response)).toBe('Here.');
});

test.each([
  ["xAI's", 400, { code: 'Client specified an invalid argument', error: 'The schema is wrong.' }],
  ["Mistral's", 422, { object: 'error', message: 'The schema is wrong.', type: 'invalid_request_error' }],
  ["Gemini's", 400, [{ error: { code: 400, message: 'The schema is wrong.' } }]],
])("%s account of the caller's mistake reaches the caller", async (_, status, body) => {
  const { upstream, create } = await startTarget('openai-chat');
  upstream.reply({ status, body });

  const answer = await create();

  expect(answer).toMatchObject({ status: 400, body: { error: { code: 'upstream_rejected' } } });
  expect(answer.body.error.message).toContain('The schema is wrong.');
});
